"""What each event does to a plant's state. A handler returns a few words for the revision's summary."""
