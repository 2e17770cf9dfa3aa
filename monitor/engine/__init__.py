"""Reading + a unit's state -> status and alert changes. Does no I/O and reads no clock."""
