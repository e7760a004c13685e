"""What a report shows of one instance: a sequence of frames to step through."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

from markupsafe import Markup

from efx_solver.instance import Agent, Instance, ItemKind
from efx_verify.formats.text import printable
from efx_verify.formats.traces import Trace
from efx_verify.model.brute_force import every_allocation
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.efx_check import Violation, check_efx, lists_every_pair
from efx_verify.model.logic import ConcreteLogic
from efx_verify.model.shortcomings import describe_violation
from efx_verify.monitor.narration import holdings, in_goods, move_title, narrate
from efx_verify.monitor.paper import paper
from efx_verify.monitor.property_checker import NOW
from efx_verify.pictures.figures import render, value_table
from efx_verify.pictures.limits import is_drawable
from efx_verify.pictures.scene import DrawnShares, Scene
from efx_verify.semantics.evaluator import Evaluator
from efx_verify.semantics.world import Snapshot, World

_MOST_FRAMES, _MOST_VIOLATIONS = 300, 6
#: The most goods of one share that are listed by name.
_MOST_LISTED = 12
#: So many allocations are tried for a claim that fails, and so many of the closest are shown.
_ATTEMPTS_TRIED, _ATTEMPTS_SHOWN = 1024, 12


@dataclass(frozen=True)
class Frame:
    """One allocation to show, with its caption and the properties that hold or fail in it."""

    title: str
    sentence: str
    shares: DrawnShares | None
    properties: Mapping[str, bool] = field(default_factory=dict)
    #: What is broken here, in numbers.
    faults: Sequence[str] = ()
    #: If not, a violation of EFX is no fault, and the other notions of envy are shown beside it.
    is_about_efx: bool = True


class AgentRow(NamedTuple):
    """One agent's line in the table beside a drawing."""

    colour: str
    agent: Agent
    #: What its share is worth to it.
    value: str
    goods: str


class Slide(NamedTuple):
    """A frame with its drawing as SVG, and its table of agents."""

    frame: Frame
    drawing: Markup
    agents: Sequence[AgentRow]


@dataclass(frozen=True)
class Illustration:
    """All that a page shows of one instance, ready for the template."""

    slides: Sequence[Slide]
    #: The table of values, with a heading row.
    values: list[list[str]] | None = None
    #: For a large instance or a long run: things that were counted, each with its number.
    summary: Sequence[tuple[str, str]] = ()
    #: These two decide the legend.
    item_kind: ItemKind = "goods"
    has_entitlements: bool = False


def illustrate(instance: Instance, frames: Sequence[Frame]) -> Illustration:
    """Draw the frames of an instance.

    An instance that is too large to draw gets a summary of its last frame instead, and drawings of
    the neighbourhoods of its first violations of EFX.
    """
    illustration = _illustrate(instance, frames)
    weighted = bool(instance.entitlements)
    return replace(illustration, item_kind=instance.item_kind, has_entitlements=weighted)


def _illustrate(instance: Instance, frames: Sequence[Frame]) -> Illustration:
    if is_drawable(instance):
        frames = [_with_checks(instance, frame) for frame in frames]
        return Illustration(
            _slides(frames, [Scene(instance, f.shares) for f in frames]), value_table(instance)
        )
    last = frames[-1]
    items = f"{instance.item_noun}s"
    at_least = "" if lists_every_pair(instance) else ", at least"
    summary = [("agents", f"{len(instance.agents):,}"), (items, f"{len(instance.goods):,}")]
    if last.shares is None:
        return Illustration([], summary=summary)
    result = check_efx(instance, last.shares)
    parked = sum(i not in instance.ends(g) for i, goods in last.shares.items() for g in goods)
    counts = {
        f"unallocated {items}": len(result.unallocated),
        f"parked {items}": parked,
        f"pairs with strong envy{at_least}": len(result.violations),
    }
    summary += [(what, f"{n:,}") for what, n in counts.items()]
    near = result.violations[:_MOST_VIOLATIONS]
    close_ups = [
        Frame(
            f"Violation {k} of {len(result.violations):,}",
            "Only its neighbourhood is drawn",
            last.shares,
            faults=[describe_violation(v, instance.item_kind)],
        )
        for k, v in enumerate(near, 1)
    ]
    scenes = [_neighbourhood(instance, last.shares, [v.agent, v.envies], v) for v in near]
    return Illustration(_slides(close_ups, scenes), summary=summary)


def _with_checks(instance: Instance, frame: Frame) -> Frame:
    """Return the frame with the properties and violations that `check_efx` finds in it."""
    if frame.shares is None:
        return frame
    result = check_efx(instance, frame.shares)
    basics = {"EFX": result.efx, "complete": result.complete, "orientation": result.orientation}
    if not frame.is_about_efx:
        notions = {"envy-free": result.envy_free, "EF1": result.ef1}
        return replace(frame, properties=notions | basics | dict(frame.properties))
    shown = result.violations[:_MOST_VIOLATIONS]
    faults = [*frame.faults, *(describe_violation(v, instance.item_kind) for v in shown)]
    return replace(frame, properties=basics | dict(frame.properties), faults=faults)


def _slides(frames: Sequence[Frame], scenes: Sequence[Scene]) -> list[Slide]:
    drawings = render(scenes) if scenes else []
    return [
        Slide(frame, drawing, _agent_rows(scene))
        for frame, drawing, scene in zip(frames, drawings, scenes, strict=True)
    ]


def _agent_rows(scene: Scene) -> list[AgentRow]:
    if scene.shares is None:
        return []
    rows = []
    for i in scene.agents:
        goods = scene.shares.get(i, ())
        listed = ", ".join(map(str, islice(goods, _MOST_LISTED)))
        if len(goods) > _MOST_LISTED:
            listed += ", ..."
        value = printable(scene.instance.value(i, goods))
        rows.append(AgentRow(scene.colour[i], i, value, listed))
    return rows


def _neighbourhood(
    instance: Instance, shares: DrawnShares, centre: list[Agent], violation: Violation | None
) -> Scene:
    """Return a scene of these agents, a few goods that they hold or want, and those goods' ends."""
    goods = []
    if violation:
        envied_share = set(shares.get(violation.envies, ()))
        wanted = [g for g in instance.goods_of[violation.agent] if g in envied_share]
        goods += [violation.without, *wanted[:6]]
    for i in centre:
        goods += islice(shares.get(i, ()), 3)
    goods = list(dict.fromkeys(goods))
    agents = dict.fromkeys([*centre, *(end for g in goods for end in instance.ends(g)[:2])])
    return Scene(instance, shares, (list(agents), goods))


def illustrate_trace(
    trace: Trace, step: int | None = None, broken: str = "", fault: str = ""
) -> Illustration:
    """Draw a run move by move, up to `step` if that is given.

    `broken` names the condition that fails at the end, and `fault` says how. Of a long run, or a
    large instance, only the end is shown.
    """
    trace = replace(trace, moves=trace.moves[:step])
    faults = []
    if broken:
        faults.append(f"{broken}: {fault}" if fault else broken)
    if is_drawable(trace.instance) and len(trace.moves) <= _MOST_FRAMES:
        start, steps = narrate(trace)
        if any(start.values()):
            frames = [Frame("Start", "The allocation before the first move", start)]
        else:
            frames = [Frame("Start", "Nobody holds anything yet", start)]
        frames += [Frame(move_title(s.algorithm, s.line), s.text, s.allocation) for s in steps]
        if trace.has_named_route or not trace.is_in_papers_setting:
            frames = [replace(frame, is_about_efx=False) for frame in frames]
        # The properties speak of bundles, which mean nothing if either of these is broken.
        elif broken not in ("partition", "routes"):
            frames = [
                replace(f, properties=p)
                for f, p in zip(frames, _properties_by_move(trace), strict=True)
            ]
        return illustrate(trace.instance, [*frames[:-1], replace(frames[-1], faults=faults)])
    *_, held = holdings(trace)
    shares = in_goods(trace, held)
    illustration = illustrate(
        trace.instance, [Frame("End", "The allocation after the last move", shares, faults=faults)]
    )
    movers = [*trace.moves[-1].takes, *trace.moves[-1].releases][:2] if trace.moves else []
    if broken and movers and not illustration.slides:
        frame = Frame(
            f"Step {step}", "Only the neighbourhood of this move is drawn", shares, faults=faults
        )
        scene = _neighbourhood(trace.instance, shares, movers, None)
        illustration = replace(illustration, slides=_slides([frame], [scene]))
    moves = Counter(move_title(move.algorithm, move.line) for move in trace.moves)
    return replace(
        illustration,
        summary=[
            *illustration.summary,
            *((f"moves: {title}", f"{n:,}") for title, n in moves.items()),
        ],
    )


def _properties_by_move(trace: Trace) -> Iterator[dict[str, bool]]:
    """Yield which of the paper's properties hold at the start, and after each move."""
    world = World(trace.instance, trace.instance.agents, trace.partitions)
    retired: set[int] = set()
    formulas = paper().properties_of_run(trace)
    for held, retires in zip(
        holdings(trace), [(), *(move.retires for move in trace.moves)], strict=True
    ):
        retired.update(world.bundle_index[name] for name in retires)
        shares = tuple(
            frozenset(world.bundle_index[name] for name in held[i]) for i in world.agent_names
        )
        evaluate = Evaluator(world, {NOW: Snapshot(shares, frozenset(retired))})
        yield {f"({str(f.label).removeprefix('property-')})": evaluate(f) for f in formulas}


def illustrate_attempts(instance: Instance, claim: FairnessClaim) -> Illustration:
    """Draw the allocations that come closest to a claim, on an instance where none meets it."""
    logic = ConcreteLogic(instance)
    attempts = []
    sentence = f"There is no {claim.wanted}. This is among those that come closest"
    for shares in islice(every_allocation(instance, claim), _ATTEMPTS_TRIED):
        faults = [] if claim.is_plain_efx else [f.detail for f in claim.failures(logic, shares)]
        distance = len(faults), len(check_efx(instance, shares).violations)
        attempts.append((distance, Frame("An attempt", sentence, shares, faults=faults)))
    attempts.sort(key=lambda attempt: attempt[0])
    return illustrate(instance, [frame for _, frame in attempts[:_ATTEMPTS_SHOWN]])
