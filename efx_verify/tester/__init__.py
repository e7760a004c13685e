"""`efx test`: concolic testing of a user's algorithm on every profile of a graph.

The technique is described in efx_verify.concolic, and for users in docs/reference/testing.md. Start
at decide.py, which decides one `FunctionCheck` (task.py) in these steps:

- sampling.py tries random profiles;
- exploration.py covers each labelling: paths.py explores all paths on symbolic values, and
  reruns.py reruns each path on the numbers that points.py finds for it;
- counterexamples.py confirms and shrinks a failure, and pytest_case.py writes a test for it.

function.py calls the user's code, and campaign.py runs many graphs.
"""
