"""Compiled look-ups that both searches use."""
