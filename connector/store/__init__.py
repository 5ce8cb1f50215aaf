"""Postgres: the only thing that the loops, and the copies of the service, share."""
