"""Lines: their definitions, stops and overtime, and the tools that they share."""
