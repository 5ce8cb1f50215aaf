"""Facts: their times, their projection, repeats, undo, retention, and upgrades of stored forms."""
