"""What the floor's reports teach: true times, stops, and how far orders end from their plan. All pure functions."""
