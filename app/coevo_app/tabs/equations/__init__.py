"""The Equations tab."""
