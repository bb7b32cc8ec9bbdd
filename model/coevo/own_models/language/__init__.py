"""Models as text: `syntax` parses it, `reading` finds its meaning, and `system` makes the model."""
