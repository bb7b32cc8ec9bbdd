"""The long-run classifier. It works on many cases at once; the last axis of each array counts them."""
