"""Why a claim is not proved: the steps that are false or undecided, in their author's names.

A false step comes with a counterexample to induction, and each step with advice on what to try.

A *part* of a statement is one of its lemmas, contracts or routes (contracts that run in turn).

A *world* is a finite structure for terms: agents, their bundles of goods, and their valuations.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from efx_verify.formats.traces import Trace, TraceMove, write_trace
from efx_verify.kernel.model import Family, State, Variable
from efx_verify.kernel.obligations import GoalKind, Obligation, ObligationKind
from efx_verify.kernel.programs import START, Ranking, at_state
from efx_verify.kernel.rules import is_valid_by_construction
from efx_verify.kernel.setting import MONOTONE_GOODS
from efx_verify.kernel.terms import AGENTS, EACH, Bundles, Cycle, Formula, all_of, for_all
from efx_verify.model.setting import bundle_noun, write_setting
from efx_verify.monitor.narration import narrate
from efx_verify.monitor.trace_names import describe_move, write_names
from efx_verify.prover.activity import NOT_REACHED, last_in, size_options
from efx_verify.prover.citations import lacks_single_items, outside_setting
from efx_verify.prover.cti import find_cti
from efx_verify.prover.decision import Decider
from efx_verify.prover.locations import Location, locations, name_of, one_by_one
from efx_verify.prover.parameters import Values, as_text, parameter_values
from efx_verify.prover.results import Example, OpenObligation, Status
from efx_verify.prover.single_items import added_hints
from efx_verify.semantics.evaluator import Evaluator
from efx_verify.semantics.explain import explain, term_text, variable_names
from efx_verify.semantics.world import Snapshot
from efx_verify.spec.ir import PartIR, contracts_of, parameters_of, variables_of
from efx_verify.spec.printer import size_bound
from efx_verify.spec.settings import implied_hypotheses

_FALSE_HINT = "The hint is false here. Correct it, or take it out"
_ON_COUNTS = (
    "A hypothesis compares a count with a constant, which proofs make little use of. Name the "
    "members instead, as in AGENTS == Agents.of(i, j, k), or failing that use at_most(k, S). "
)
#: The advice on a false goal: by its own kind if the kernel made it, and else by its obligation's.
_ADVICE = {
    ObligationKind.CLAIM: ("The hypotheses do not give it"),
    ObligationKind.LINK: (
        "What is known by then does not give it. Add it to what an earlier contract ensures"
    ),
    ObligationKind.START: (
        "It is due at the start, but `requires` does not give it. Weaken it, or require more"
    ),
    GoalKind.CHOICE_EXISTS: (
        "The loop must run, but nothing meets `choose`. Rule this out in the invariant"
    ),
    GoalKind.WELL_FORMED: (
        "The move gives away a {bundle} that is held. Rule this out in the invariant"
    ),
    GoalKind.NO_RANKING: (
        "The loop has no measure. Give its Invariant a Measure that each pass raises"
    ),
    GoalKind.TERMINATION: (
        "The measure does not rise: a key falls, or none rises. "
        "Choose another, or rule this state out in the invariant"
    ),
    ObligationKind.MOVE: (
        "The move does not keep it. Add to the invariant what rules this state out"
    ),
    ObligationKind.EXIT: (
        "The invariant is too weak to give it. Add to the invariant what rules this out"
    ),
}


def open_obligations(part_name: str, part: PartIR, decider: Decider) -> Iterator[OpenObligation]:
    """Yield each hint and goal of a part that is false or undecided."""
    for location in locations(part):
        if decider.has_proof(location.obligation):
            continue
        where, place = location.where(part), location.place(part)
        for name, status, example, advice in _failures(part_name, part, location, decider):
            yield OpenObligation(part_name, where, name, status, example, f"{advice}.", place)


def _failures(
    part_name: str, part: PartIR, location: Location, decider: Decider
) -> Iterator[tuple[str, Status, Example | None, str]]:
    """Yield the name, status, example and advice for each unproved hint and goal.

    Once the time has run out, only the first is named, since nothing is known of the others.
    """
    whole = location.obligation
    has_failed = False
    for position, single in enumerate(one_by_one(whole), 1):
        (goal,) = single.goals
        is_hint = position <= len(whole.hints)
        if decider.seeks_proof and decider.seek(single, {}, quickly=True):
            continue
        if is_hint and not decider.seeks_proof:
            continue
        name = name_of(goal, position - added_hints(whole.hints))
        with_move = replace(whole, given=(*whole.given, *_mentions(part, location, goal)))
        if is_hint and (clause := outside_setting(goal, whole.setting)):
            has_failed = True
            advice = f"It {clause}. Widen the lemma's `setting`, or narrow the claim's"
            yield name, Status.UNDECIDED, None, advice
        elif run := find_cti(with_move, goal, decider):
            has_failed = True
            advice = _FALSE_HINT if is_hint else _advice_on_false_goal(whole, goal)
            if not is_hint and (cited := lacks_single_items(whole, decider)):
                advice += f". {cited}"
            yield name, Status.FALSE, _example(part, location, goal, run), advice
        elif not has_failed and not (decider.seeks_proof and decider.seek(single, {})):
            if decider.deadline.left <= 0:
                last = last_in(part_name)
                was_here = last and last.where in (location.where(part), part_name)
                yield (
                    name,
                    Status.UNDECIDED,
                    None,
                    last.advice if last and was_here else NOT_REACHED,
                )
                return
            yield name, Status.UNDECIDED, None, _advice_on_undecided(location, single, decider)


def _advice_on_false_goal(obligation: Obligation, goal: Formula) -> str:
    kind = obligation.kind_of(goal)
    is_implied = goal.label in {each.label for each in implied_hypotheses(MONOTONE_GOODS)}
    if obligation.kind is ObligationKind.LINK and is_implied:
        return (
            'The contract has ends="any", which assumes that each bundle is one item and none is '
            "retired. Give it the route's `ends`, or let no earlier algorithm retire anything"
        )
    return _ADVICE[obligation.kind if kind is GoalKind.STATED else kind].format(
        bundle=bundle_noun(obligation.setting)
    )


def _advice_on_undecided(location: Location, single: Obligation, decider: Decider) -> str:
    if not decider.seeks_proof:
        return "No proof was sought. Run it without --bounded"
    own_steps = (replace(single, given=s.given, goals=(s.goal,)) for s in single.deductions)
    if all(decider.seek(step, {}) for step in own_steps):
        names = ", ".join(lemma.algorithm.name for lemma in single.lemmas)
        return (
            f"It cites a lemma that is not proved with the hints that it has. Settle {names} "
            "first, and keep what is inferred for it"
        )
    if advice := lacks_single_items(location.obligation, decider):
        return advice
    if single.goals[0].op == "because":
        return "No proof was found from these premises alone. Name more of them in `because`"
    if single.kind is ObligationKind.CHOICE and single.loop:
        if any(isinstance(x, Cycle) for x in single.loop.variables):
            return "No proof was found that something meets `choose`. Add has_cycle to `by_choice`"
        return (
            "No proof was found that something meets `choose`. If it is a best or a least member, "
            "add has_maximum, has_minimum, has_minimal or has_largest to `by_choice`"
        )
    larger = f"more agents or {bundle_noun(single.setting)}s: try {size_options(single.setting)}"
    if single.setting.ends == 2:
        larger += (
            ". It may also fail where a pair's items are split in several ways: try "
            f"scope=Scope(partitions={decider.scope.partitions + 1})"
        )
    counting = _ON_COUNTS if _assumes_a_size(single) else ""
    return (
        f"Neither a proof nor an example against it was found. {counting}It may fail on {larger}. "
        f"If it is true, add the steps towards it to `{location.hint_keyword}`, each as "
        "fact.because(premises), or state the step as a lemma over plain sets and cite that"
        + ("" if decider.guesses else ", or run it without --no-infer")
    )


def _assumes_a_size(obligation: Obligation) -> bool:
    """Return whether a hypothesis, other than a rule or citation, bounds a set by a constant."""
    setting = obligation.setting
    stated = (f for f in obligation.given if not is_valid_by_construction(f, setting))
    return any(
        (term.op == "at_most" and {side.op for side in term.args} == {"count", "number"})
        or (size_bound(term) and term.args[1] is AGENTS)
        for term in all_of(*stated).walk()
    )


def _example(part: PartIR, location: Location, goal: Formula, run: Evaluator) -> Example:
    """Return the world of a counterexample to induction as a state and move that can be shown."""
    world = run.world
    now, before = _current_state(part, location, goal), location.states[1]
    setting = location.obligation.setting
    shares = write_names(world, Family, _snapshot(run, now).held)
    shown = Trace(world.instance, world.partitions, [], start=shares, setting=setting)
    start, steps = narrate(replace(shown, moves=list(_moves(location, run))))
    states = _states(part, location, now, before)
    written = write_trace(shown)
    return Example(
        written["instance"],
        start,
        steps,
        steps[-1].allocation if steps else start,
        _detail(location, goal, run, states),
        written["partitions"],
        True if location.contract and not location.loop else None,
        as_text(world, _context(part, location, goal, run, states)),
        write_setting(setting),
    )


def _current_state(part: PartIR, location: Location, goal: Formula) -> State:
    """Return the state that a step is about. Between contracts it is the last that it speaks of."""
    state = location.states[0]
    if not location.contract:
        spoken_of = all_of(*location.obligation.given, goal).symbols
        for position, contract in enumerate(contracts_of(part), 1):
            end = contract.algorithm.later_state(f"state.{position}", state)
            if end.allocated not in spoken_of:
                break
            state = end
    return state


def _states(part: PartIR, location: Location, now: State, before: State) -> dict[str, State]:
    """Return the states that an obligation may speak of, by their names, the current one first."""
    states = {(location.contract or part).origin.state: now}
    if location.loop:
        states |= {"at.start": START, "at.before": before}
        if location.obligation.kind is ObligationKind.MOVE:
            states["at.after"] = location.loop.then(now)
    return states


def _context(
    part: PartIR, location: Location, goal: Formula, run: Evaluator, states: Mapping[str, State]
) -> Values:
    """Return the values of the parameters, symbols and earlier states that a step speaks of."""
    (current, now), *others = states.items()
    values = parameter_values(
        location.contract or part, run.world, run.bindings, _snapshot(run, now)
    )
    for v in variables_of([location.contract or part]):
        del values[v.name]
        values[f"{v.name}({current})"] = v.kind, run(v(now))
        for name, state in others:
            if v(state).op == "variable" and v(state) in set(goal.walk()) - {v(now)}:
                values[f"{v.name}({name})"] = v.kind, run(v(state))
    step = all_of(*location.obligation.given, *_mentions(part, location, goal), goal)
    for x, name in sorted(variable_names(step.variables).items(), key=lambda entry: entry[1]):
        values[name] = type(x), run.bindings[x.data]
    for family in sorted(s.data for s in step.symbols if s.op == "family"):
        values[family] = Family, run.bindings[family]
    spoken_of = {s.data for s in goal.symbols if s.op in ("held", "allocated")}
    for name, state in others:
        if state.allocated.data in spoken_of - {now.allocated.data}:
            values[name] = Family, _snapshot(run, state).held
    if retired := run(now.retired):
        values[f"{current}.retired"] = Bundles, retired
    return values


def _detail(location: Location, goal: Formula, run: Evaluator, states: Mapping[str, State]) -> str:
    """Return how a goal fails. One that the kernel made is put in the terms of the loop."""
    kind, setting = location.obligation.kind_of(goal), location.obligation.setting
    if kind is GoalKind.STATED:
        fact = goal.args[0] if goal.op == "because" else goal
        return explain(run, fact, states, setting)
    if kind is GoalKind.CHOICE_EXISTS:
        why = explain(run, goal, states, setting)
        return f"the loop must run, but nothing meets `choose`: {why}"
    if kind is GoalKind.WELL_FORMED:
        return f"the move gives away a {bundle_noun(setting)} that another agent holds"
    assert location.contract and location.loop
    now, before = location.states
    # A round's measure is checked where its last inner loop ends.
    loop, ends = location.loop, (now, location.loop.then(now))
    if location.obligation.kind is ObligationKind.EXIT:
        loop, ends = location.contract.algorithm.parent(loop) or loop, (before, now)
    if ranking := location.contract.annotation(loop).ranking:
        return _why_no_rise(run, ranking, ends)
    return f"the loop at line {loop.line} can make a pass, and has no measure"


def _why_no_rise(run: Evaluator, ranking: Ranking, ends: tuple[State, State]) -> str:
    """Return which key of a measure falls between two states, or that none rises."""
    keys: list[tuple[Any, ...]] = [
        (
            term_text(run, ranking.member, env),
            *([run(key, env) for key in at_state(state, ranking.key)] for state in ends),
        )
        for env in run.extensions(ranking.member, ranking.over, run.bindings)
    ]
    risen = [(old, member) for member, old, new in keys if old < new]
    fallen = [(member, old, new) for member, old, new in keys if new < old]
    if ranking.multiset and risen:
        floor, riser = min(risen)
        member, old, new = min(fallen, key=lambda key: key[2])
        return (
            f"the measure's key for {member} falls from {_key(old)} to {_key(new)}, which is not "
            f"above {_key(floor)}, the lowest key that rises, for {riser}"
        )
    for member, old, new in fallen:
        return f"the measure's key for {member} falls from {_key(old)} to {_key(new)}"
    unchanged = ", ".join(f"for {member} it stays {_key(old)}" for member, old, _ in keys)
    return f"no key of the measure rises: {unchanged or 'it is over an empty set'}"


def _key(entries: Iterable[object]) -> str:
    return f"[{', '.join(map(str, entries))}]"


def _snapshot(run: Evaluator, state: State, variables: Iterable[Variable[Any]] = ()) -> Snapshot:
    """Return a state with just these variables. An example has no values for those never read."""
    envs = ({**run.bindings, EACH.data: i} for i in sorted(run.world.agents))
    held = tuple(run(state.held(EACH), env) for env in envs)
    return Snapshot(held, run(state.retired), tuple((v.name, run(v(state))) for v in variables))


def _mentions(part: PartIR, location: Location, goal: Formula) -> list[Formula]:
    """Return tautologies, so that an example has values for the variables and the whole move."""
    now = _current_state(part, location, goal)
    variables = variables_of([location.contract or part])
    terms: list[Any] = [v(now) for v in variables]
    if not location.loop or location.obligation.kind is not ObligationKind.MOVE:
        return [x == x for x in terms]
    after = location.loop.then(now)
    terms += [*location.loop.variables, after.retired, *(v(after) for v in variables)]
    return [for_all(AGENTS, lambda i: after.held(i) <= after.held(i)), *(x == x for x in terms)]


def _moves(location: Location, run: Evaluator) -> Iterator[TraceMove]:
    """Yield the move that the example makes, if the obligation is about a move."""
    if location.contract and location.loop and location.obligation.kind is ObligationKind.MOVE:
        loop, now = location.loop, location.states[0]
        choice = {name: run.bindings[v.data] for name, v in parameters_of(loop).items()}
        variables = variables_of([location.contract])
        states = _snapshot(run, now, variables), _snapshot(run, loop.then(now), variables)
        yield describe_move(run.world, location.contract.algorithm.name, loop, choice, *states)
