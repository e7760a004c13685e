"""Invariants, measures and hints. Z3 proves each before it is used, so none is trusted."""
