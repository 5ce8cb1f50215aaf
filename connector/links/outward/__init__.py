"""Decides what of a plan goes back to the ERP, and takes it back again."""
