"""What both searches use."""
