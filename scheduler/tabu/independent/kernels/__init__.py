"""The compiled part of the search over independent lines."""
