"""The background theories: all that a proof knows about sets, graphs and valuations.

Each theory names the *settings* in which it is sound: classes of instances, such as multigraphs
with monotone goods. Its axioms hold for all values of their free variables, in every finite
instance of those settings, however its items are bundled. docs/reference/trust.md has the reasons.
Axioms are terms and not SMT-LIB text, so that they can be evaluated on concrete instances.
"""

from collections.abc import Mapping

from efx_verify.kernel.setting import Method, Setting
from efx_verify.kernel.terms import Agent, Agents, Bundle, Bundles, Cycle, Formula, K, Value

#: The free variables of the axioms.
i, j, k = map(Agent.named, "ijk")
b, c, d = map(Bundle.named, "bcd")
S, T, U = map(Bundles.named, "STU")
V, W = map(Agents.named, "VW")
C = Cycle.named("C")
#: How the name of an axiom about goods ends in its version for chores.
FOR_CHORES = ", for chores"


class Theory(Method):
    """Some axioms by name, with the settings in which they are true."""

    def __init__(self, name: str, axioms: Mapping[str, Formula], *settings: Setting) -> None:
        super().__init__(name, *settings)
        self.axioms = axioms


def for_goods_and_chores(
    subject: str, valuations: str, axioms: Mapping[str, Formula]
) -> tuple[Theory, Theory]:
    """The theory of goods of one class, and its mirror image for chores.

    The costs of chores, which are their values negated, are a valuation of goods of that class. So
    an axiom about goods is true of chores once each comparison of values is turned round.
    """
    mirrored = {name + FOR_CHORES: _mirrored(axiom) for name, axiom in axioms.items()}
    return (
        Theory(f"the theory of {subject} goods", axioms, Setting("any", valuations, "goods")),
        Theory(f"the theory of {subject} chores", mirrored, Setting("any", valuations, "chores")),
    )


def _mirrored(term: K) -> K:
    args = [_mirrored(arg) for arg in term.args]
    if term.op == "at_most" and isinstance(args[0], Value):
        args.reverse()
    return term.make(term.op, *args, data=term.data)
