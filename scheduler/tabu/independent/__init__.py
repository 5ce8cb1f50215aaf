"""The search for plants whose lines never wait for each other, so that each is priced on its own."""
