"""`efx hunt`: does every valuation profile on a graph have an allocation that meets a claim?

Start at decide.py, which decides one graph whole, and see docs/reference/hunts.md. question.py has
the types of the question and its answers. campaign.py runs many graphs, and factors.py seeks the
best factor, with that of each counterexample from instance_factors.py.

Every search runs the CEGAR loop of backends/cegar.py, with a proposer of its own.

- fixed_goods.py decides a graph with a given number of goods. It chooses among claim_search.py, for
  any claim, and order_search.py and additive_search.py, which are quicker for EFX.
- any_number.py decides a graph with any number of goods, by the abstraction in cut_search.py.
- given_search.py decides whether every allocation that meets one claim meets another.
- symmetric_search.py seeks a counterexample among symmetric profiles.

plan.py does a hard graph in steps, on many workers. regions.py splits its profiles, region_tree.py
keeps the tree, and region_search.py hands out its leaves. region_records.py and
symmetric_records.py say how a journal keeps regions and symmetries.
"""
