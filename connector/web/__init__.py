"""HTTP: events in, plans out, and the planner's board."""
