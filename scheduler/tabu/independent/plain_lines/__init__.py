"""Searches for plants that form no batches and price one thing only."""
