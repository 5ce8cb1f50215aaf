"""A real Odoo for the live tests: its package, its server, a synthetic plant and people who use it."""
