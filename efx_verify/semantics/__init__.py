"""Interpreting the terms of the spec language in finite structures.

A *world* is the finite structure in which a term is interpreted: agents, the bundles between each
pair of them, the goods in those bundles, and the agents' valuations. States and free symbols are
bound on top of it. A concrete world is one instance. In a symbolic world a solver chooses all of
this. What holds in worlds of every size is the kernel's matter.

Start at world.py and evaluator.py, which evaluates a term in Python. explain.py says why a formula
is false. incremental.py gives the same values along a run with less work, using tracked_state.py
and quantifier_ranges.py.

grounding.py turns a term into a circuit instead. smt_evaluation.py does so in one concrete world,
with valuation_circuits.py, and symbolic_graphs.py in every graph of one size. There, values are
abstract in bounded.py, which proves within a scope, and those of real goods in symbolic_goods.py,
which finds examples. It takes its values from symbolic_valuations.py, and its graphs from
symbolic_edges.py for multigraphs and symbolic_items.py for the standard model.
"""
