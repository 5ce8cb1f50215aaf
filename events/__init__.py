"""The messages in and out, and the ledger from which a plant's state is projected."""
