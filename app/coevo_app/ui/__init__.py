"""The machinery of the page: its elements, state, background jobs and widget."""
