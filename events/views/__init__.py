"""What is shown of a plant: the snapshot, the difference between two plans, and work lists."""
