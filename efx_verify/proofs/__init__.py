"""`efx prove`: from statements to verdicts. Internal."""
