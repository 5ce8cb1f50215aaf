"""A plant as tables: what the board's editor shows, and what a workbook holds."""
