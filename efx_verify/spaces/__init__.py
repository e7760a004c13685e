"""Spaces of instances, which `efx hunt` and `efx test` search. Internal."""
