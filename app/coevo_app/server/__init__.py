"""Serves the notebooks with Voilà, to one person or a class, and opens them in JupyterLab."""
