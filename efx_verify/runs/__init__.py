"""Following a concrete run against the specs. Internal."""
