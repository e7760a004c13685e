"""`efx test`: running a function on symbolic and on random valuations. Internal."""
