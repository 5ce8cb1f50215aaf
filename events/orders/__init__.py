"""An order as its source stated it: steps, lots, renames and links."""
