"""The commands, by subject. Slow imports wait inside them, so that each starts quickly."""
