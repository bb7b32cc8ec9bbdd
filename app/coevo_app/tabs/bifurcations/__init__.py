"""The Bifurcations tab."""
