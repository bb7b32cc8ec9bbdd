"""The Community tab."""
