"""The compiled part of the methods for makespan alone."""
