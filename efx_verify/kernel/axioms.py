"""The list of all axioms, each with the theory that it belongs to.

The translation to SMT, and the rule `instance_of`, refuse an axiom outside its theory's settings.
"""

from efx_verify.kernel.theories import classes, cycles, graphs, items, monotone, order, sets

THEORIES = tuple(
    theory
    for module in (sets, graphs, order, cycles, monotone, items, classes)
    for theory in module.THEORIES
)
#: Each axiom, and its theory, by the axiom's name.
AXIOMS = {name: axiom for theory in THEORIES for name, axiom in theory.axioms.items()}
THEORY_OF = {name: theory for theory in THEORIES for name in theory.axioms}
