"""A real Postgres and a real Apache Kafka, run for as long as Lineshift runs."""
