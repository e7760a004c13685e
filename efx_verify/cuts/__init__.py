"""The abstraction by EFX-cuts, which treats a graph with any number of goods as a finite question.

Start at abstraction.py, and see docs/reference/any-number.md for the argument. cut_allocations.py
finds the allocations for one abstract profile. On it rest rankings.py, which searches all profiles
for `efx hunt`, and solving.py, which allocates the goods of one instance for `efx solve`.
"""
