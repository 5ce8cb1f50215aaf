"""The compiled part of the search over linked lines."""
