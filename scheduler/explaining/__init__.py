"""Answers about a plan: why it is as it is, what else was possible, and what can be promised."""
