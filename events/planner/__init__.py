"""What a planner does by hand: placing, pins, locks and remedies."""
