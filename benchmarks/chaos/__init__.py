"""`make chaos`: three copies under a seeded run of faults. It fails unless every event took effect once."""
