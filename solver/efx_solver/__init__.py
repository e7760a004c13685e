"""The paper's construction in plain Python. Internal: the public names are in `efx_verify`."""
