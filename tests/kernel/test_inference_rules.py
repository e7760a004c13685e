"""Each side condition of the kernel's inference rules, by a claim that it alone keeps unproved.

The claims are built from the kernel's own data, so that no check of the spec language stands in
for the kernel's. Each false claim has a true one beside it, which shows that the search for proofs
would have found the proof.
"""

from dataclasses import replace

import pytest
import z3

from efx_verify.kernel import proof
from efx_verify.kernel.model import (
    NO_STORE,
    ONE_ITEM_EACH,
    SINGLES,
    Family,
    State,
    Variable,
    is_allocation,
)
from efx_verify.kernel.obligations import GoalKind, Obligation, ObligationKind, Sequent, obligations
from efx_verify.kernel.programs import (
    BEFORE,
    START,
    Annotation,
    Chain,
    Loop,
    Program,
    Ranking,
    Triple,
    X,
)
from efx_verify.kernel.rules import has_cycle, has_minimal, is_valid_by_construction, small
from efx_verify.kernel.setting import MONOTONE_GOODS, MULTIGRAPH_GOODS
from efx_verify.kernel.terms import (
    AGENTS,
    BUNDLES,
    CYCLES,
    EACH,
    FALSE,
    TRUE,
    Agent,
    Agents,
    Bundle,
    Bundles,
    Cycle,
    Store,
    Subsets,
    at_most,
    count,
    exists,
    for_all,
    implies,
)
from efx_verify.kernel.translation import Translation
from efx_verify.prover.proof_search import seek_proof
from efx_verify.runtime.deadline import Deadline

i, j = map(Agent.named, "ij")
g = Bundle.named("g")
S = Bundles.named("S")
b, c, member = (Bundle.make("var", data=name) for name in ("move.b", "round.c", "measure.member"))
k = Agent.make("var", data="move.k")
NOTHING = Bundles.of()
MORE_ALLOCATED = Ranking(member, BUNDLES, (X.allocated.has(member),))
MORE_RETIRED = Ranking(member, BUNDLES, (X.retired.has(member),))
NONE_ALLOCATED, ALL_ALLOCATED = X.allocated.is_empty(), BUNDLES <= X.allocated
NONE_RETIRED = X.retired.is_empty()


def loop(variables, when, then, choose=TRUE, inner=(), line=1):
    effect = (then.held(EACH), then.allocated, then.retired, then.well_formed, then.store)
    return Loop(line, tuple(variables), when, choose, effect, tuple(inner))


def notes(promises=(), also=(), ranking=MORE_ALLOCATED, by_choice=(), by_move=(), by_exit=()):
    return Annotation(
        tuple(promises), tuple(also), ranking, *map(tuple, (by_choice, by_move, by_exit))
    )


def triple(*loops, annotations=None, **formulas):
    program = Program("test", loops)
    parts = {
        name: tuple(formulas.pop(name, ()))
        for name in ("requires", "ensures", "preserves", "always", "by_entry")
    }
    assert not formulas
    annotations = annotations or [notes() for _ in program]
    return Triple(algorithm=program, annotations=tuple(annotations), **parts)


def add(agent, bundle):
    return X.give(agent, X.held(agent) | Bundles.of(bundle))


def fill(when=TRUE, variable=b, **options):
    """While a bundle is free, i takes it."""
    return loop([variable], ~X.allocated.has(variable) & when, add(i, variable), **options)


def strike(when=TRUE, **options):
    """While a bundle is not retired, retire it."""
    return loop([b], ~X.retired.has(b) & when, X.retire(Bundles.of(b)), **options)


def idle(**options):
    return loop([], FALSE, X, **options)


def rounds(*inner):
    return fill(variable=c, inner=inner)


def search(*todo):
    for obligation in todo:
        for step in proof.steps(obligation):
            if not seek_proof(step, Deadline(60)):
                return


def is_proved(claim):
    if isinstance(claim, Obligation):
        search(claim)
        return proof.is_met(claim)
    search(*obligations(claim))
    return proof.is_proved(claim, claim)


def filling(**annotation):
    return triple(fill(), annotations=[notes(**annotation)])


def striking_in_rounds(outer=(), inner=(), ranking=MORE_RETIRED, **formulas):
    """Each round allocates a bundle, and then retires all."""
    annotations = [notes(also=outer), notes(also=[KEEPS_ROUND, *inner], ranking=ranking)]
    return triple(rounds(strike(line=2)), annotations=annotations, **formulas)


KEEPS_ROUND = X.allocated == BEFORE.allocated | Bundles.of(c)
FILLS = triple(fill(), ensures=[ALL_ALLOCATED])
STRIKES = triple(strike(), annotations=[notes(ranking=MORE_RETIRED)])
TRUE_LEMMA = triple(requires=[i == j], ensures=[j == i])
FALSE_LEMMA = triple(ensures=[i == j])
#: True of every allocation, and false of `SHARED`, in which everyone holds g.
DISJOINT = triple(ensures=[implies(X.held(i).has(g) & X.held(j).has(g), i == j)])
SHARED = State(lambda _: Bundles.of(g), Bundles.of(g), NOTHING)
UNDO = loop([], X.held(i).has(c), X.give(i, X.held(i) - Bundles.of(c)), line=2)
LESS_HELD = Ranking(member, BUNDLES, (~X.held(i).has(member),))
TRADE = loop([b], X.held(i).has(g) & ~X.allocated.has(b), X.give(i, b))
SEIZE = loop([], ~X.held(i).has(g), add(i, g))
MORE_HELD = Ranking(member, BUNDLES, (X.held(i).has(member),))

#: For each condition: a true claim, and a false one that differs from it in little.
PAIRS = {
    "a lemma's conclusion is proved": (TRUE_LEMMA, FALSE_LEMMA),
    "`always` holds without moves": (
        triple(requires=[i == j], always=[i == j]),
        triple(always=[i == j]),
    ),
    "a promise holds at the start": (
        triple(fill(), requires=[i == j], annotations=[notes(promises=[i == j])]),
        filling(promises=[i == j]),
    ),
    "a further invariant holds at the start": (
        triple(fill(), requires=[i == j], annotations=[notes(also=[i == j])]),
        filling(also=[i == j]),
    ),
    "`always` holds at the start": (
        triple(fill(), requires=[i == j], always=[i == j]),
        triple(fill(), always=[i == j]),
    ),
    "a move keeps the invariant": (
        filling(also=[START.allocated <= X.allocated]),
        filling(also=[X.allocated <= START.allocated]),
    ),
    "a move keeps `always`": (
        triple(fill(), requires=[NONE_RETIRED], always=[NONE_RETIRED]),
        triple(fill(), requires=[NONE_ALLOCATED], always=[NONE_ALLOCATED]),
    ),
    "`requires` is of the first state only": (
        triple(fill(), requires=[i == j], ensures=[i == j]),
        triple(fill(), requires=[NONE_ALLOCATED], ensures=[NONE_ALLOCATED]),
    ),
    "the exit gives `ensures`": (FILLS, triple(fill(S.has(b)), ensures=[ALL_ALLOCATED])),
    "the exit gives `preserves`": (
        triple(fill(), preserves=[ALL_ALLOCATED]),
        triple(fill(), preserves=[NONE_ALLOCATED]),
    ),
    "`preserves` needs the property at the start": (
        triple(preserves=[NONE_ALLOCATED]),
        triple(preserves=[NONE_ALLOCATED], ensures=[NONE_ALLOCATED]),
    ),
    "the exit gives the next loop's invariant": tuple(
        triple(fill(when), idle(line=2), annotations=[notes(), notes(also=[ALL_ALLOCATED])])
        for when in (TRUE, S.has(b))
    ),
    "every loop is checked": tuple(
        triple(idle(), fill(line=2), annotations=[notes(), notes(ranking=ranking)])
        for ranking in (MORE_ALLOCATED, None)
    ),
    "a choice exists": tuple(
        triple(loop([b, k], ~X.allocated.has(b), add(k, b), choose=choose))
        for choose in (k == i, (k == i) & (k == j))
    ),
    "a choice exists for each value that meets the condition": tuple(
        triple(fill(when, choose=S.has(b)), requires=[S.has(g)]) for when in (S.has(b), TRUE)
    ),
    "a move may rely on its choice, and on no more": tuple(
        triple(
            loop([b, k], ~X.allocated.has(b), add(k, b), choose=choose),
            requires=[X.allocated <= X.held(i)],
            always=[X.allocated <= X.held(i)],
        )
        for choose in (k == i, (k == i) | (k == j))
    ),
    "a move leaves an allocation": tuple(
        triple(replace(SEIZE, when=when), annotations=[notes(ranking=MORE_HELD)])
        for when in (~X.allocated.has(g), ~X.held(i).has(g))
    ),
    "a loop needs a measure": (
        triple(idle(), annotations=[notes(ranking=None)]),
        triple(loop([], TRUE, X), annotations=[notes(ranking=None)]),
    ),
    "some key rises strictly": (filling(), triple(loop([], TRUE, X))),
    "no key falls": (
        triple(replace(TRADE, effect=fill().effect)),
        triple(loop([b], ~X.allocated.has(b), X.give(i, b))),
    ),
    "the key that rises is in the measure's set": tuple(
        triple(fill(when), annotations=[notes(ranking=MORE_ALLOCATED._replace(over=S))])
        for when in (S.has(b), TRUE)
    ),
    "retired bundles stay so only if no move retires any": (
        triple(fill(), requires=[NONE_RETIRED], ensures=[NONE_RETIRED]),
        replace(STRIKES, requires=(NONE_RETIRED,), ensures=(NONE_RETIRED,)),
    ),
    "nor any inner move": (
        striking_in_rounds(),
        striking_in_rounds(requires=[NONE_RETIRED], ensures=[NONE_RETIRED]),
    ),
    "an outer move gives the inner invariant": (
        striking_in_rounds(inner=[X.allocated.has(c), ~BEFORE.allocated.has(c)]),
        striking_in_rounds(inner=[S.has(c)]),
    ),
    "an inner move keeps its invariant": (
        striking_in_rounds(inner=[BEFORE.retired <= X.retired]),
        striking_in_rounds(inner=[X.retired <= BEFORE.retired]),
    ),
    "an inner loop ends": (striking_in_rounds(), striking_in_rounds(ranking=None)),
    "an inner exit gives the outer invariant": (
        striking_in_rounds(outer=[START.allocated <= X.allocated]),
        striking_in_rounds(outer=[X.retired <= START.retired]),
    ),
    "an inner exit gives the next inner invariant": tuple(
        triple(
            rounds(strike(when, line=2), idle(line=3)),
            annotations=[
                notes(),
                notes(also=[KEEPS_ROUND], ranking=MORE_RETIRED),
                notes(also=[KEEPS_ROUND, BUNDLES <= X.retired]),
            ],
        )
        for when in (TRUE, S.has(b))
    ),
    "a whole round raises the outer measure": (
        striking_in_rounds(),
        triple(rounds(UNDO), annotations=[notes(), notes(ranking=LESS_HELD)]),
    ),
    "a chain's contracts are proved": tuple(
        Chain((), (triple(fill(when), ensures=[ALL_ALLOCATED]),), (ALL_ALLOCATED,))
        for when in (TRUE, S.has(b))
    ),
    "a chain meets its first contract's hypotheses": tuple(
        Chain(given, (TRUE_LEMMA,), (j == i,)) for given in ((i == j,), ())
    ),
    "a chain meets a later contract's hypotheses where that starts": tuple(
        Chain((NONE_ALLOCATED,), (FILLS, triple(requires=[needed])), ())
        for needed in (ALL_ALLOCATED, NONE_ALLOCATED)
    ),
    "a chain's result is of its last state": tuple(
        Chain((NONE_ALLOCATED,), (FILLS,), (result,)) for result in (ALL_ALLOCATED, NONE_ALLOCATED)
    ),
    "each contract of a chain ends in a new state": tuple(
        Chain((), contracts, (ALL_ALLOCATED,)) for contracts in ((STRIKES, FILLS), (FILLS, STRIKES))
    ),
    "a chain's retired bundles stay so only if no move retires any": tuple(
        Chain((NONE_RETIRED,), (contract,), (NONE_RETIRED,)) for contract in (FILLS, STRIKES)
    ),
    "a chain preserves only what held before": tuple(
        Chain(given, (triple(preserves=[NONE_ALLOCATED]),), (NONE_ALLOCATED,))
        for given in ((NONE_ALLOCATED,), ())
    ),
}
DONE, OTHERS, TURN = Variable("done", Agents), Variable("others", Agents), Variable("turn", Agent)
who = Agent.make("var", data="measure.member")
MORE_DONE = Ranking(who, AGENTS, (DONE(X).has(who),))
FINISH = X.assign(DONE, DONE(X) | Agents.of(k))
#: Its first value is that of a free symbol, so that a claim can say that it has not changed.
AS_AT_FIRST = OTHERS(X) == Agents.named("first")


def finishing(then=FINISH, ranking=MORE_DONE, **formulas):
    """While an agent is not done, it is marked as done."""
    return triple(
        loop([k], ~DONE(X).has(k), then), annotations=[notes(ranking=ranking)], **formulas
    )


def finishing_in_rounds(then, **formulas):
    inner = loop([k], ~DONE(X).has(k), then, line=2)
    annotations = [notes(), notes(also=[KEEPS_ROUND], ranking=MORE_DONE)]
    return triple(rounds(inner), annotations=annotations, **formulas)


_KEPT = {"requires": [AS_AT_FIRST], "ensures": [AS_AT_FIRST]}
CLOBBER = FINISH.assign(OTHERS, AGENTS)
PAIRS |= {
    "a variable keeps its value only if no move assigns it": tuple(
        finishing(then, **_KEPT) for then in (FINISH, CLOBBER)
    ),
    "nor any branch of a move": tuple(
        finishing(FINISH.unless(k == i, then), **_KEPT)
        for then in (FINISH.assign(TURN, k), CLOBBER)
    ),
    "nor any inner move assigns it": tuple(
        finishing_in_rounds(then, **_KEPT) for then in (FINISH, CLOBBER)
    ),
    "nor a later loop": tuple(
        triple(
            idle(line=2),
            loop([k], ~DONE(X).has(k), then),
            annotations=[notes(), notes(ranking=MORE_DONE)],
            **_KEPT,
        )
        for then in (FINISH, CLOBBER)
    ),
    "nor any contract of a chain": tuple(
        Chain((AS_AT_FIRST,), (finishing(then), FILLS), (AS_AT_FIRST,))
        for then in (FINISH, CLOBBER)
    ),
    "a variable of another kind is another variable": tuple(
        finishing(FINISH.assign(Variable("others", kind), value), **_KEPT)
        for kind, value in ((Agent, k), (Agents, AGENTS))
    ),
    "a variable's first value is arbitrary": tuple(
        triple(fill(), requires=given, ensures=[TURN(X) == i]) for given in ([TURN(X) == i], [])
    ),
    "an assigned variable has what the exit gives, and no more": tuple(
        finishing(ensures=[result]) for result in (AGENTS <= DONE(X), DONE(X).is_empty())
    ),
    "the last assignment counts": tuple(
        finishing(then)
        for then in (X.assign(DONE, DONE(X)).assign(DONE, AGENTS), FINISH.assign(DONE, DONE(X)))
    ),
    "a move keeps what the invariant says of a variable": tuple(
        finishing(FINISH.assign(TURN, agent), requires=[TURN(X) == i], always=[TURN(X) == i])
        for agent in (i, k)
    ),
    "a lemma is cited at the variables of the state that it is given": tuple(
        triple(
            requires=[TURN(X) == i],
            ensures=[i == other],
            by_entry=[
                triple(requires=[TURN(X) == i], ensures=[i == TURN(X)]).cited(
                    X.assign(TURN, other), {}
                )
            ],
        )
        for other in (TURN(X), j)
    ),
}


def trading(key, multiset):
    """While `done` has i and not j, it trades i for j, and `others` then has just i."""
    then = X.assign(DONE, Agents.of(j)).assign(OTHERS, Agents.of(i))
    when = (DONE(X) == Agents.of(i)) & OTHERS(X).is_empty() & (i != j)
    ranking = Ranking(who, Agents.of(i, j), key, multiset)
    return triple(loop([], when, then), annotations=[notes(ranking=ranking)])


#: The key of i falls from (1, 0) to (0, 1), and that of j rises from (0, 0) to (1, 0).
_STAYS_ABOVE = (DONE(X).has(who), OTHERS(X).has(who))
#: Two agents pass a turn to and fro for ever, so one key rises and one falls to where that was.
PASS = loop([k], k != TURN(X), X.assign(TURN, k))
HAS_TURN = Ranking(who, AGENTS, (TURN(X) == who,), multiset=True)
PAIRS |= {
    "only in a multiset measure may a key fall": tuple(
        trading(_STAYS_ABOVE, multiset) for multiset in (True, False)
    ),
    "a key that falls stays strictly above the old one that rises": (
        trading(_STAYS_ABOVE, multiset=True),
        triple(PASS, annotations=[notes(ranking=HAS_TURN)]),
    ),
    "some key of a multiset measure rises": tuple(
        finishing(then, MORE_DONE._replace(multiset=True)) for then in (FINISH, X)
    ),
    "the key that rises is in the multiset measure's set": tuple(
        finishing(ranking=MORE_DONE._replace(over=over, multiset=True))
        for over in (AGENTS, Agents.of(i))
    ),
}

C, ring = Cycle.named("C"), Cycle.make("var", data="move.ring")
V = Agents.named("V")


def rotating(then, **formulas):
    """Until all are done, rotate along any cycle. `then` is the state that is rotated."""
    move = loop([k, ring], ~DONE(X).has(k), then.rotate(ring))
    return triple(move, annotations=[notes(ranking=MORE_DONE)], **formulas)


def with_cycle(given):
    """The claim that some cycle lies in V, where any two agents point to each other."""
    found = exists(CYCLES, lambda cycle: cycle.agents <= V)
    return triple(requires=given, ensures=[found], by_entry=[has_cycle(V, lambda x, y: x == y)])


PAIRS |= {
    "a rotation leaves an allocation only if it starts from one": tuple(
        rotating(then) for then in (FINISH, FINISH.give(k, g))
    ),
    "a rotation keeps what is allocated, and not who holds it": tuple(
        rotating(FINISH, requires=[fact], always=[fact])
        for fact in (X.allocated.has(g), X.held(i).has(g))
    ),
    "an agent gets the share of the next one": tuple(
        triple(requires=[X.held(j).has(g), giver == j], ensures=[X.rotate(C).held(i).has(g)])
        for giver in (C.next(i), C.previous(i))
    ),
    "only agents off the cycle keep their shares": tuple(
        triple(requires=given, ensures=[X.rotate(C).held(i) == X.held(i)])
        for given in ([~C.agents.has(i)], [])
    ),
    "there is a cycle only among some agents": (with_cycle([V.has(i)]), with_cycle([])),
    "there is a minimal set only if the condition is met": tuple(
        triple(
            requires=given,
            ensures=[exists(Subsets(V), lambda W: W.has(i))],
            by_entry=[has_minimal(V, lambda W: W.has(i))],
        )
        for given in ([V.has(i)], [])
    ),
}


def alternatives(turn, first, own, **formulas):
    """Fill if that is possible, and else retire a bundle and give someone the turn."""
    then = X.retire(Bundles.of(b)).assign(TURN, turn)
    second = replace(loop([b], ~X.retired.has(b), then, line=2), restart=fill())
    return triple(fill(), second, annotations=[first, own], **formulas)


#: Giving all back lets the first line move again, for ever, though each line has a measure.
_RELEASE = loop([], ~NONE_ALLOCATED, X.give_each(lambda _: NOTHING), line=2)
_RELEASED = notes(ranking=Ranking(member, BUNDLES, (~X.allocated.has(member),)))
_MORE_OF_EITHER = Ranking(member, BUNDLES, (X.allocated.has(member), X.retired.has(member)))
PAIRS |= {
    "alternatives raise one measure": tuple(
        triple(fill(), replace(_RELEASE, restart=restart), annotations=[notes(), _RELEASED])
        for restart in (None, fill())
    ),
    "an alternative's move gives the first line's invariant": tuple(
        alternatives(
            agent,
            notes(promises=[TURN(X) == i], ranking=_MORE_OF_EITHER),
            notes(ranking=None),
            requires=[TURN(X) == i],
        )
        for agent in (i, j)
    ),
    "an alternative's own measure does not count": tuple(
        alternatives(i, notes(ranking=ranking), notes(ranking=MORE_RETIRED))
        for ranking in (_MORE_OF_EITHER, MORE_ALLOCATED)
    ),
}

#: It is true with any ends, as a lemma of a spec is, since each bundle is one item.
SINGLE = replace(triple(requires=[ONE_ITEM_EACH], ensures=[SINGLES.has(g)]), setting=MONOTONE_GOODS)
PAIRS |= {
    "a lemma about single items needs bundles to be single items": tuple(
        triple(requires=given, ensures=[SINGLES.has(g)], by_entry=[SINGLE.cited(X, {})])
        for given in ([ONE_ITEM_EACH], [])
    ),
    "a `because` knows bundles to be single items only if that is known": tuple(
        triple(requires=given, ensures=[SINGLES.has(g).because()])
        for given in ([ONE_ITEM_EACH], [])
    ),
    "a `because` knows that nothing is retired only if that is known": tuple(
        triple(requires=[ONE_ITEM_EACH, *given], ensures=[NONE_RETIRED.because()])
        for given in ([NONE_RETIRED], [])
    ),
}
#: For each kind of hint: one that claims `i == j`, or at least implies it.
HINTS = {
    "a formula": i == j,
    "a named formula": (i == j).called("hint"),
    "the fact of a `because`": (i == j).because(),
    "a premise of a `because`": (i == j).because(j == i),
    "a conjunct beside a rule": small(1, AGENTS) & (i == j),
    "a disjunct beside a denied rule": ~small(1, AGENTS) | (i == j),
    "a formula under a quantifier": for_all(Agents.of(i), lambda x: x == j),
}
PAIRS |= {
    f"a hint is proved first: {name}": tuple(
        triple(requires=given, ensures=[i == j], by_entry=[hint]) for given in ([FALSE], [])
    )
    for name, hint in HINTS.items()
    if name != "the fact of a `because`"
}
PAIRS |= {
    "the fact of a `because` is proved": tuple(
        triple(ensures=[fact], by_entry=[fact.because()]) for fact in (i == i, i == j)
    ),
    "a `because` knows only those states to be allocations that are known to be": tuple(
        Obligation("", given, (), (DISJOINT.ensures[0].because(),))
        for given in ((is_allocation(X),), ())
    ),
    "a lemma's hypotheses are needed": tuple(
        triple(requires=given, ensures=[j == i], by_entry=[TRUE_LEMMA.cited(X, {})])
        for given in ([i == j], [])
    ),
    "a lemma is of allocations only": tuple(
        triple(ensures=[goal], by_entry=[DISJOINT.cited(state, {})])
        for state, goal in ((X, DISJOINT.ensures[0]), (SHARED, i == j))
    ),
}
#: The places where a lemma can be cited.
CITATIONS = {
    "as a hint": lambda cited: triple(ensures=[i == i], by_entry=[cited]),
    "as a goal": lambda cited: triple(ensures=[cited]),
    "as a premise": lambda cited: triple(ensures=[(i == i).because(cited)]),
    "under a quantifier": lambda cited: triple(ensures=[for_all(AGENTS, lambda _: cited)]),
    "by a lemma": lambda cited: triple(ensures=[triple(ensures=[cited]).cited(X, {})]),
}
PAIRS |= {
    f"a cited lemma is proved: {name}": tuple(
        citing(lemma.cited(X, {})) for lemma in (TRUE_LEMMA, FALSE_LEMMA)
    )
    for name, citing in CITATIONS.items()
}


@pytest.mark.parametrize("name", PAIRS)
def test_the_true_claim_is_proved_and_the_false_one_is_not(name):
    true, false = PAIRS[name]
    assert is_proved(true)
    assert not is_proved(false)


@pytest.mark.parametrize("place", ["by_choice", "by_move", "by_exit"])
def test_a_loops_hints_are_proved_too(place):
    def hinted(hint):
        annotations = [notes(**{place: [hint]})]
        return triple(fill(choose=i == i), ensures=[ALL_ALLOCATED], annotations=annotations)

    assert is_proved(hinted(i == i))
    assert not is_proved(hinted(i == j))


def test_a_proof_may_assume_that_each_state_is_an_allocation():
    def disjoint(state):
        return implies(state.held(i).has(g) & state.held(j).has(g), i == j)

    assert is_proved(triple(fill(), ensures=[disjoint(X)]))
    assert is_proved(Chain((), (), (disjoint(X),)))
    assert is_proved(Chain((), (FILLS,), (disjoint(X),)))
    inner = notes(also=[KEEPS_ROUND], by_exit=[disjoint(BEFORE), disjoint(START)])
    assert is_proved(triple(rounds(idle(line=2)), annotations=[notes(), inner]))


def test_a_rule_is_assumed_without_proof():
    given, goal = at_most(2, S), count(S) <= 2
    assert not is_proved(triple(requires=[given], ensures=[goal]))
    for hint in (small(2, S), goal.because(small(2, S), given)):
        assert is_proved(triple(requires=[given], ensures=[goal], by_entry=[hint]))


def test_an_inner_loop_may_assume_how_its_round_began():
    began = [S.has(c), ~BEFORE.allocated.has(c), START.allocated <= BEFORE.allocated]
    outer = fill(variable=c, choose=S.has(c), inner=[idle(line=2)])
    annotations = [
        notes(also=[START.allocated <= X.allocated]),
        notes(also=[KEEPS_ROUND], by_exit=began),
    ]
    assert is_proved(triple(outer, requires=[BUNDLES <= S], annotations=annotations))
    step = obligations(triple(outer, annotations=annotations))[-1]
    assert is_proved(replace(step, hints=(), goals=tuple(began)))


def _inside(annotation):
    return triple(rounds(idle(line=2)), annotations=[notes(), annotation])


#: Each place in a claim, as a function from a formula to a claim that has it there.
PLACES = {
    **{
        name: lambda formula, name=name: triple(fill(), **{name: [formula]})
        for name in ("requires", "ensures", "preserves", "always")
    },
    "given of a chain": lambda formula: Chain((formula,), (FILLS,), ()),
    "ensures of a chain": lambda formula: Chain((), (FILLS,), (formula,)),
    "when": lambda formula: triple(fill(formula)),
    "choose": lambda formula: triple(fill(choose=formula)),
    "then": lambda formula: triple(loop([b], FALSE, X.retire(BUNDLES.where(lambda _: formula)))),
    "promises": lambda formula: filling(promises=[formula]),
    "also": lambda formula: filling(also=[formula]),
    "key": lambda formula: filling(ranking=Ranking(member, BUNDLES, (formula,))),
    "over": lambda formula: filling(ranking=MORE_ALLOCATED._replace(over=_set_of(formula))),
    "inner when": lambda formula: triple(rounds(fill(formula, line=2))),
    "inner also": lambda formula: _inside(notes(also=[formula])),
    "inner key": lambda formula: _inside(notes(ranking=Ranking(member, BUNDLES, (formula,)))),
    "inner over": lambda formula: _inside(
        notes(ranking=Ranking(member, _set_of(formula), (TRUE,)))
    ),
}
_WITH_STATE = set(PLACES) - {"over", "inner over"}
#: Each thing that a formula can speak of, and the places where it may.
SCOPES = {
    "a free symbol": (S.has(g), set(PLACES)),
    "a free family": (Family("F")(i).has(g), set(PLACES)),
    "the shares": (X.held(i).has(g), _WITH_STATE),
    "what is allocated": (X.allocated.has(g), _WITH_STATE),
    "what is retired": (X.retired.has(g), _WITH_STATE),
    "a variable": (DONE(X).has(i), _WITH_STATE),
    "a variable's first value": (DONE(START).has(i), {"promises", "also", "inner also"}),
    "a variable before the round": (DONE(BEFORE).has(i), {"inner also"}),
    "a variable of no state": (DONE(SHARED).has(i), set()),
    "the first state": (START.held(i).has(g), {"promises", "also", "inner also"}),
    "the state before the round": (BEFORE.allocated.has(g), {"inner also"}),
    "a state of a chain": (State.named("state.1").retired.has(g), set()),
    "the move's variable": (S.has(b), {"when", "choose", "then", "inner when"}),
    "the round's variable": (S.has(c), {place for place in PLACES if "inner" in place}),
    "the measure's member": (S.has(member), {"key", "inner key"}),
    "a variable that left its binder": (S.has(Bundle.fresh()), set()),
}


def _set_of(formula):
    return BUNDLES.where(lambda _: formula)


def is_accepted(claim):
    try:
        obligations(claim)
    except TypeError:
        return False
    return True


@pytest.mark.parametrize("name", SCOPES)
def test_a_claim_speaks_only_of_what_is_in_scope(name):
    formula, allowed = SCOPES[name]
    assert {place for place, claim in PLACES.items() if is_accepted(claim(formula))} == allowed


@pytest.mark.parametrize(
    ("claim", "error"),
    [
        (triple(fill(), idle()), "the same line"),
        (triple(rounds(idle())), "the same line"),
        (triple(rounds(fill(variable=c, line=2))), "variables of its own"),
        (triple(rounds(fill(line=2, inner=[idle(line=3)]))), "no inner loops"),
        # What `requires` says of the free symbol g would be assumed of each bundle that is taken.
        (triple(fill(variable=g), requires=[S.has(g)]), "a name with a dot"),
        # A run that goes back over any other loop would not have to raise a measure.
        (triple(idle(), fill(line=2), replace(idle(line=3), restart=idle())), "alternatives"),
        (triple(replace(idle(line=2), restart=idle()), idle()), "alternatives"),
        (
            triple(first := rounds(idle(line=2)), replace(idle(line=3), restart=first)),
            "alternatives",
        ),
        (triple(idle(line=3), replace(first, restart=idle(line=3))), "alternatives"),
        (triple(idle(line=3), rounds(replace(idle(line=2), restart=idle(line=3)))), "alternatives"),
        # These would change all variables, though no move assigns any.
        (triple(loop([], FALSE, replace(X, store=Store.named("other")))), "only by assignments"),
        (triple(loop([], FALSE, replace(X, store=NO_STORE))), "states that it is handed"),
        (triple(loop([], FALSE, replace(X, store=START.store))), "states that it is handed"),
    ],
)
def test_a_malformed_program_is_refused(claim, error):
    with pytest.raises(TypeError, match=error):
        obligations(claim)


@pytest.mark.parametrize("name", ["move.b", "x@0"])
def test_the_kernels_names_cannot_be_chosen(name):
    with pytest.raises(TypeError, match="reserved"):
        Bundle.named(name)


def test_only_a_lemma_can_be_cited():
    with pytest.raises(TypeError, match="only a lemma"):
        FILLS.cited(X, {})


RULE, LEMMA, OTHER = small(1, AGENTS), TRUE_LEMMA.cited(X, {}), i == j


@pytest.mark.parametrize("true", [RULE, LEMMA], ids=["rule", "lemma"])
def test_validity_by_shape(true):
    valid = [true, true & RULE, implies(OTHER, true), true | OTHER, for_all(S, lambda _: true)]
    for formula in valid:
        assert is_valid_by_construction(formula, MULTIGRAPH_GOODS)
        assert is_valid_by_construction(formula, MULTIGRAPH_GOODS, lemmas=False) == (true is RULE)
    doubtful = [OTHER, FALSE, ~true, ~OTHER, true & OTHER, OTHER & true, implies(true, OTHER)]
    doubtful += [~(true & RULE), OTHER | (i != j), for_all(S, S.has), exists(S, lambda _: true)]
    doubtful += [~for_all(S, lambda _: true), ~true.called("label"), ~(true.called("x") & OTHER)]
    assert not any(is_valid_by_construction(each, MULTIGRAPH_GOODS) for each in doubtful)


@pytest.mark.parametrize(
    "change",
    [
        {"requires": ()},
        {"algorithm": Program("test", (fill(S.has(b)),))},
        {"algorithm": Program("test", (replace(fill(), effect=TRADE.effect),))},
        {"algorithm": Program("test", (loop([b], fill().when, add(i, b).assign(TURN, i)),))},
        {"algorithm": Program("test", (replace(fill(), restart=idle(line=2)),))},
        {"algorithm": Program("test", (fill(variable=c),))},
        {"algorithm": Program("test", (fill(choose=FALSE),))},
        {"algorithm": Program("test", (fill(line=2),))},
        {"algorithm": Program("test", (fill(inner=[idle(line=2)]),))},
        {"algorithm": Program("test", (replace(fill(), variables=(c,)),))},
        {"ensures": (FALSE,)},
        {"preserves": (NONE_ALLOCATED,)},
        {"always": (FALSE,)},
        {"setting": MONOTONE_GOODS},
        {"annotations": (notes(promises=[FALSE]),)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_proof_counts_only_for_the_claim_that_it_argues(change):
    argued = replace(FILLS, requires=(i == j,))
    chain = Chain((i == j,), (argued,), ())
    assert is_proved(argued) and is_proved(chain)
    assert not proof.is_proved(replace(argued, **change), argued)
    assert not proof.is_proved(replace(chain, contracts=(replace(argued, **change),)), chain)
    assert not proof.is_proved(replace(chain, given=()), chain)
    assert not proof.is_proved(replace(chain, ensures=(FALSE,)), chain)


def test_an_argument_may_add_invariants_measures_and_hints():
    claim = replace(FILLS, annotations=(notes(ranking=None),))
    argued = replace(FILLS, annotations=(notes(also=[i == i], by_move=[j == j]),))
    assert is_proved(argued) and proof.is_proved(claim, argued)
    assert not proof.is_proved(argued, claim)


@pytest.mark.parametrize("options", [{}, {"rlimit": 1}], ids=["sat", "unknown"])
def test_only_unsat_counts(options):
    goal = Agent.named("one") == Agent.named("another")
    step = Sequent((i != j,), goal)
    assert not proof.attempt(Translation(step, []), [], options, z3.Context())
    assert not proof.is_met(Obligation("", step.given, (), (goal,)))


def test_obligations_and_goals_have_kinds_whatever_their_labels():
    inner = strike(line=2, choose=i == i)
    outer = rounds(inner)
    invariant = (j == j).called("termination")
    claim = triple(outer, annotations=[notes(also=[invariant]), notes(ranking=None)])
    found = [(o.kind, o.loop, [*map(o.kind_of, o.goals)]) for o in obligations(claim)]
    assert found == [
        (ObligationKind.START, None, [GoalKind.STATED]),
        (ObligationKind.MOVE, outer, [GoalKind.WELL_FORMED]),
        (ObligationKind.CHOICE, inner, [GoalKind.CHOICE_EXISTS]),
        (ObligationKind.MOVE, inner, [GoalKind.WELL_FORMED, GoalKind.NO_RANKING]),
        (ObligationKind.EXIT, inner, [GoalKind.STATED, GoalKind.TERMINATION]),
    ]
    chain = Chain((i == j,), (TRUE_LEMMA,), (j == i,))
    assert [o.kind.name for o in obligations(chain)] == ["CLAIM", "LINK", "LINK"]
