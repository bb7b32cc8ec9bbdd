"""Counts over time, read from files as people save them."""
