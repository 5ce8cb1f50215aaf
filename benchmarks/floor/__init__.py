"""A synthetic floor in a closed loop: what a plant delivers under Lineshift, and under dispatch rules."""
