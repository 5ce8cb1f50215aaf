"""Other systems' formats: their messages in, and a signed webhook out."""
