"""Settings, plant files and the example plant."""
