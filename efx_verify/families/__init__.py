"""The graphs and profiles that `efx hunt`, `efx test` and `efx generate` range over.

Start at selection.py, which turns a user's graph options into shapes. enumeration.py lists
multigraphs and hypergraphs up to isomorphism, with the groups from automorphisms.py and the simple
hypergraphs from clique_covers.py. labellings.py goes back from one of them to all its labellings,
as entitlements.py does to all ways to entitle its agents.
restrictions.py lists the symmetries that a profile on a shape can have. random_instances.py and
large_instances.py draw seeded instances, and shrinker.py makes a counterexample small.
"""
