"""What a report shows of one instance: a sequence of frames to step through."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from efx_solver.instance import Agent, Instance
from efx_solver.valuations import Good
from efx_verify.formats.traces import Trace
from efx_verify.model.brute_force import every_allocation
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.efx_check import Violation, check_efx, lists_every_pair
from efx_verify.model.logic import ConcreteLogic
from efx_verify.model.notions import Shares
from efx_verify.model.shortcomings import describe_violation
from efx_verify.monitor.narration import holdings, in_goods, move_title, narrate
from efx_verify.pictures import marks
from efx_verify.pictures.envy import DrawnShares
from efx_verify.pictures.limits import view_on_page
from efx_verify.pictures.marks import Marks

_MOST_MOVES, _MOST_CLOSE_UPS = 1000, 6
#: So many allocations are tried for a claim that fails, and so many of the closest are shown.
_ATTEMPTS_TRIED, _ATTEMPTS_SHOWN = 1024, 12


@dataclass(frozen=True)
class Frame:
    """One allocation to show, with its caption and its marks."""

    title: str
    sentence: str
    shares: DrawnShares | None
    marks: Marks = field(default_factory=dict)
    #: What is broken here, in numbers.
    faults: Sequence[str] = ()
    #: If a move leads here, the agents who take or give up something in it.
    movers: Collection[Agent] | None = None
    #: The agents and goods to draw, if not all.
    part: tuple[Sequence[Agent], Sequence[Good]] | None = None


@dataclass(frozen=True)
class Illustration:
    """All that a page shows of one instance."""

    instance: Instance
    frames: Sequence[Frame]
    opens_at_end: bool = False
    #: Sentences on what is left out, and things that were counted instead.
    notes: Sequence[str] = ()
    summary: Sequence[tuple[str, str]] = ()


def illustrate(instance: Instance, frames: Sequence[Frame], at_end: bool = False) -> Illustration:
    """Return the illustration with these frames.

    An instance that is too large to draw gets a summary of its last frame instead, and where EFX is
    broken, the neighbourhoods of the first violations.
    """
    if view_on_page(instance):
        return Illustration(instance, frames, at_end)
    last, items = frames[-1], f"{instance.item_noun}s"
    counts = {"agents": len(instance.agents), items: len(instance.goods)}
    notes = ["The instance is too large to draw whole, or to list its values and its envy."]
    close_ups = []
    if (shares := last.shares) is not None:
        result = check_efx(instance, shares)
        at_least = "" if lists_every_pair(instance) else ", at least"
        counts |= {
            f"unallocated {items}": len(result.unallocated),
            f"parked {items}": sum(i not in instance.ends(g) for i in shares for g in shares[i]),
            f"pairs with strong envy{at_least}": len(result.violations),
        }
        violations = result.violations if last.marks.get("efx") == "broken" else ()
        close_ups = [
            Frame(
                f"Violation {k} of {len(violations):,}",
                "Only its neighbourhood is drawn",
                shares,
                faults=[describe_violation(v, instance.item_kind)],
                part=_neighbourhood(instance, shares, [v.agent, v.envies], v),
            )
            for k, v in enumerate(violations[:_MOST_CLOSE_UPS], 1)
        ]
        if len(close_ups) < len(violations):
            notes.append(f"The first {len(close_ups)} violations are drawn.")
    summary = [(what, f"{n:,}") for what, n in counts.items()]
    return Illustration(instance, close_ups, notes=notes, summary=summary)


def _neighbourhood(
    instance: Instance, shares: DrawnShares, centre: list[Agent], violation: Violation | None
) -> tuple[list[Agent], list[Good]]:
    """Return these agents, a few goods that they hold or want, and those goods' ends."""
    goods = []
    if violation:
        envied_share = set(shares.get(violation.envies, ()))
        wanted = [g for g in instance.goods_of[violation.agent] if g in envied_share]
        goods += [violation.without, *wanted[:6]]
    for i in centre:
        goods += islice(shares.get(i, ()), 3)
    goods = list(dict.fromkeys(goods))
    agents = dict.fromkeys([*centre, *(end for g in goods for end in instance.ends(g)[:2])])
    return list(agents), goods


def illustrate_trace(
    trace: Trace, step: int | None = None, broken: str = "", fault: str = ""
) -> Illustration:
    """Return a run move by move, up to `step` if that is given.

    `broken` names the condition that fails at the end, and `fault` says how. Of a long run, or a
    large instance, only the end is shown.
    """
    trace = replace(trace, moves=trace.moves[:step])
    instance = trace.instance
    faults = [f"{broken}: {fault}" if fault else broken] if broken else []
    failing = marks.required({broken: False} if broken else {})
    if view_on_page(instance) and len(trace.moves) <= _MOST_MOVES:
        *frames, last = _frames_of_run(trace)
        last = replace(last, faults=faults, marks={**last.marks, **failing})
        return illustrate(instance, [*frames, last], at_end=bool(broken))
    *_, held = holdings(trace)
    shares = in_goods(trace, held)
    end = Frame("End", "The allocation after the last move", shares, failing, faults)
    illustration = illustrate(instance, [end])
    movers = [*trace.moves[-1].takes, *trace.moves[-1].releases][:2] if trace.moves else []
    if broken and movers and not illustration.frames:
        close_up = replace(
            end,
            title=f"Step {step}",
            sentence="Only the neighbourhood of this move is drawn",
            part=_neighbourhood(instance, shares, movers, None),
        )
        illustration = replace(illustration, frames=[close_up])
    moves = Counter(move_title(move.algorithm, move.line) for move in trace.moves)
    return replace(
        illustration,
        notes=[*illustration.notes, f"The {len(trace.moves):,} moves are counted, and not shown."],
        summary=[*illustration.summary, *((f"moves: {k}", f"{n:,}") for k, n in moves.items())],
    )


def _frames_of_run(trace: Trace) -> list[Frame]:
    """Return the start and each move, marked with the properties that the run's spec asks for."""
    from efx_verify.monitor.due_properties import due_properties

    start, steps = narrate(trace)
    is_empty = not any(start.values())
    sentence = "Nobody holds anything yet" if is_empty else "The allocation before the first move"
    frames = [Frame("Start", sentence if steps else "No move is made", start)]
    for step, move in zip(steps, trace.moves, strict=True):
        movers = [i for each in (move.takes, move.releases) for i in each if each[i]]
        title = move_title(step.algorithm, step.line)
        frames.append(Frame(title, step.text, step.allocation, movers=movers))
    # A construction aims at these, and a statement only at what it says.
    aims = [] if trace.statement else ["efx", "complete", "orientation"]
    for k, due in enumerate(due_properties(trace)):
        found = marks.optional(trace.instance, frames[k].shares or {}, aims)
        if aims and "property-1" in due:  # which asks for these two
            due = {each: found[each] == "holds" for each in ("efx", "orientation")} | due
        frames[k] = replace(frames[k], marks=found | marks.required(due))
    return frames


def judged(instance: Instance, claim: FairnessClaim, frame: Frame) -> Frame:
    """Return the frame with the marks of a claim, and with the ways in which it fails."""
    if frame.shares is None:
        return frame
    shares = {i: list(frame.shares.get(i, ())) for i in instance.agents}
    if not claim.uses_entitlements:
        instance = instance.without_entitlements()
    failures = {f.notion: f.detail for f in claim.failures(ConcreteLogic(instance), shares)}
    faults = [detail for notion, detail in failures.items() if notion != "efx"]
    if "efx" in failures:
        violations = check_efx(instance, shares).violations
        faults += (describe_violation(v, instance.item_kind) for v in violations)
    own = marks.required({predicate.name: True for predicate in claim.predicates})
    found = own | marks.of_notions(claim.demands, failures)
    return replace(frame, marks={**found, **frame.marks}, faults=[*frame.faults, *faults])


def illustrate_attempts(instance: Instance, claim: FairnessClaim) -> Illustration:
    """Return the allocations that come closest to a claim, on an instance where none meets it."""
    tried = list(islice(every_allocation(instance, claim), _ATTEMPTS_TRIED + 1))
    which = "the first" if tried[_ATTEMPTS_TRIED:] else "all"
    del tried[_ATTEMPTS_TRIED:]
    logic = ConcreteLogic(instance)

    def distance(shares: Shares) -> tuple[int, int]:
        failures = 0 if claim.is_plain_efx else len(list(claim.failures(logic, shares)))
        return failures, len(check_efx(instance, shares).violations)

    closest = sorted(tried, key=distance)[:_ATTEMPTS_SHOWN]
    sentence = f"Of {which} {len(tried):,} allocations, this is among the closest to {claim}"
    frames = [judged(instance, claim, Frame("An attempt", sentence, each)) for each in closest]
    return illustrate(instance, frames or [Frame("The instance", "Nothing is allocated", None)])
