"""Turns a reading of an ERP into the events that bring the plant in line with it."""
