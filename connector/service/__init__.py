"""The loops: intake, planner and relay, and what they need around them."""
