"""One package per tab. A view is a function from the `Page` to its elements."""
