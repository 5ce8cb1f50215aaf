"""Machines' raw states and counters on their way to the inbox, whichever way they came."""
