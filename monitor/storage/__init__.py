"""SQLite (state, outbox, local history) and the InfluxDB writer."""
