"""Two-way links to ERPs. Each ERP has a folder that implements `erp.Erp`; the rest is common to all."""
