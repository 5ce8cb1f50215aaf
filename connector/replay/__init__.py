"""`lineshift replay`: the service's planning on a stream of events, with no database, bus or wall clock."""
