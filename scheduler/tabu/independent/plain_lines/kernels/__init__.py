"""Compiled steps of the searches on plain lines."""
