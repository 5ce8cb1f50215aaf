"""The search for plants whose lines are tied together by steps, tools or stock."""
