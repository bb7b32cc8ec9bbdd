"""Models as text. `syntax` parses it, `reading` finds the rates, `system` makes the model.

`writing` goes the other way. `arithmetic` and `work` hold the limits.
"""
