"""The Apparent competition tab."""
