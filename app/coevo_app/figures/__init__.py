"""Plotly figures, as plain dictionaries: `plotly.graph_objects.Figure` takes them as they are."""
