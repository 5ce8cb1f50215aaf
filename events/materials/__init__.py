"""Materials: counts, deliveries and stock."""
