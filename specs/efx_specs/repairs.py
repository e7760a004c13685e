"""Where the printed text fails, and how it is repaired. See docs/reference/findings.md.

A *reading* is the version of a text that is checked: as it is written, or with its gaps repaired.
"""

from efx_verify.spec import Repair

ENVIERS_EDGE = Repair(
    "enviers-edge",
    "unstated tie rule",
    "Definition 3.2 adds the edge that the envier holds, in place of the second-best edge.",
)
FAVOURITE_FIRST = Repair(
    "favourite-first",
    "unstated tie rule",
    "In H(G) each agent ranks the bundle meant for it above equally good parallel bundles.",
)
ENVIERS_BUNDLE = Repair(
    "enviers-bundle",
    "typo",
    "In Definition 4.15, T is the envier's bundle from the pair that it shares with i, as the "
    "words say, whatever else the envier holds.",
)
OFFER_TO_J = Repair(
    "offer-to-j", "typo", "Line 10 of Algorithm 8 takes S from UB_j, not from UB_i."
)
NO_PARALLEL = Repair(
    "no-parallel-bundles",
    "missing hypothesis",
    "In the input allocation nobody holds two parallel edges or bundles.",
)
SERVED = Repair(
    "non-envied-are-served",
    "missing hypothesis",
    "In the input of Algorithm 5 each non-envied agent holds an edge to each neighbour, as it "
    "does after Step 2 (Observation 3.11).",
)
