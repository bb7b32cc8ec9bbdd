"""One package per question about a scenario."""
