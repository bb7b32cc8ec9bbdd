"""What the page shows. A view is a function from the `Page` to its elements."""
