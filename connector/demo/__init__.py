"""The demo: a simulated ERP and shop floor, talking to the real service."""
