"""`efx hunt`: does some valuation profile have no EFX allocation? See docs/hunting.md."""
