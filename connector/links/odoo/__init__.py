"""Everything that is particular to Odoo."""
