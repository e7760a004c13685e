"""The trusted base: all that decides `proved`. It imports nothing else of ours.

It is a deductive verifier for a small language of guarded loops. A claim is a Hoare triple over
`terms`. Its verification conditions are split into steps, each step is translated to first-order
logic, and Z3 must refute its negation. docs/reference/trust.md is the guide.

Read in this order: setting, terms, model, programs, theories, axioms, rules, obligations,
translation, proof.
"""
