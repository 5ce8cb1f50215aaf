"""The messages in and out, and the pure fold of an event into a plant's state."""
