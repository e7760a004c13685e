"""The constructions of EFX allocations in graphs, in Python with no dependencies.

It implements Sgouritsa and Sotiriou, "On the existence of EFX allocations in multigraphs", arXiv
2502.09777v1, with the repairs of docs/reference/findings.md. All numbers are from that version. It
also has constructions for two later theorems, which we know second-hand: for triangle-free
multigraphs (arXiv 2512.21644), where ours may differ from the authors', and for hypergraphs of
girth 4 (Lianeas, Sgouritsa and Sotiriou, arXiv 2608.03171). The package is internal: the public
names are in `efx_verify`.

It assumes goods with monotone valuations, under which the empty set is worth 0, and agents with
equal entitlements. That is not checked here: the caller in `efx_verify.search` declares this
setting, and keeps to it.

Start at routes.py, which picks a theorem and runs its construction. The paper's three steps are
greedy.py, matching.py or two_cuts.py, then reduce_envy.py, then park.py. The triangle-free one is
choosers.py and then trading.py, and the last is hypergraphs.py. They change the `Allocation` of
allocation.py. instance.py and valuations.py describe the input, for all packages.
"""
