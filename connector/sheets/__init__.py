"""Order books in, and schedules out, as CSV and XLSX."""
