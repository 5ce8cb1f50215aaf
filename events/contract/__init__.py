"""The messages in and out, and their envelopes."""
