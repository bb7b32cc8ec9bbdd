"""One module per question about a scenario."""
