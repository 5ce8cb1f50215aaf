"""Progress on the floor, reported and assumed."""
