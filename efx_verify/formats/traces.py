"""Traces: an instance, its bundles, and the moves of a run. See docs/reference/traces.md.

A *route* of a trace is the run of one theorem's construction, on the graph or on a component.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from efx_solver.errors import quote
from efx_solver.instance import KIND_NAMES, Agent, Instance
from efx_solver.routes import HYPERGRAPH_GIRTH_4, TRIANGLE_FREE
from efx_solver.valuations import Good, Goods
from efx_verify.formats.allocations import read_shares
from efx_verify.formats.documents import Place, input_error, items, mapping, names, one_of, record
from efx_verify.formats.instances import read_instance, require_distinct_text, write_instance
from efx_verify.kernel.setting import MULTIGRAPH_GOODS, Setting
from efx_verify.semantics.world import Partition, setting_of_partitions
from efx_verify.spec.ir import PartIR
from efx_verify.spec.statements import REPAIRED, Reading

#: The second adds chores, partitions with any number of ends, variables, and named routes. A trace
#: that has none of them is written as the first.
FORMAT, FORMAT_WITH_SETTING = "efx-trace/1", "efx-trace/2"
_OPTIONAL_KEYS = [
    *("partitions", "routes", "statement", "reading", "without"),
    *("symbols", "variables", "kept", "start", "violation"),
]
#: The names of each agent's bundles.
BundlesByAgent = Mapping[Agent, Sequence[str]]


@dataclass(frozen=True)
class PapersRoute:
    """The construction of the paper that a run follows on one set of agents."""

    #: None for a heuristic run, outside the theorems.
    theorem: int | None
    section: int
    agents: Sequence[Agent]


@dataclass(frozen=True)
class NamedRoute:
    """A construction beyond the paper that a run follows on one set of agents."""

    construction: str
    #: Whether it runs without its theorem's hypothesis on the graph.
    is_attempt: bool
    agents: Sequence[Agent]
    #: Values of symbols for this route alone, which come before those of the whole trace.
    symbols: Mapping[str, Any] = field(default_factory=dict)


TraceRoute = PapersRoute | NamedRoute


@dataclass(frozen=True)
class TraceMove:
    """One move of a run: the line that makes it, its choices, and the bundles that it moves."""

    algorithm: str
    line: int
    choice: Mapping[str, Any]
    takes: BundlesByAgent
    releases: BundlesByAgent
    retires: Sequence[str] = ()
    route: int = 0
    #: The variables that change: each with its new value, or for a set what it `adds` and
    #: `removes`. None if the trace does not say.
    assigns: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Trace:
    """A recorded run, with its instance and the partition of its items into bundles."""

    instance: Instance
    partitions: Sequence[Partition]
    moves: Sequence[TraceMove]
    #: What is run: the constructions of `routes`, or one part of one statement.
    routes: Sequence[TraceRoute] = ()
    statement: tuple[str, str] | None = None
    reading: Reading = REPAIRED
    symbols: Mapping[str, Any] = field(default_factory=dict)
    kept: Mapping[Agent, Sequence[Good]] = field(default_factory=dict)
    start: BundlesByAgent = field(default_factory=dict)
    violation: str | None = None
    #: The first values of the algorithm's variables.
    variables: Mapping[str, Any] = field(default_factory=dict)
    #: That of the statement, where it is known. It only decides words, and is not in the file.
    setting: Setting | None = field(default=None, compare=False)
    #: What it follows, where that is known. It only decides a page's marks, and is not in the file.
    specs: Sequence[PartIR] = field(default=(), compare=False, repr=False)

    @property
    def is_in_papers_setting(self) -> bool:
        """Whether the paper's words and properties apply, which need a multigraph of goods."""
        own = setting_of_partitions(self.instance, self.partitions)
        return own == MULTIGRAPH_GOODS and own.covers(self.setting or own)

    @property
    def has_named_route(self) -> bool:
        """Whether some construction from beyond the paper is run."""
        return any(isinstance(route, NamedRoute) for route in self.routes)


def read_trace(raw: object) -> Trace:
    """Read a trace document, checking its form and its names.

    Whether its content is true is for the replay to say.
    """
    one_of(mapping(raw, ()).get("format"), ("format",), [FORMAT, FORMAT_WITH_SETTING])
    document = record(raw, (), ["format", "instance", "moves"], _OPTIONAL_KEYS)
    if ("routes" in document) == ("statement" in document):
        raise input_error(
            (), "a trace has either `routes` or `statement`, to say what its moves follow"
        )
    instance = read_instance(document["instance"], ("instance",)).without_entitlements()
    if "routes" in document and instance.item_kind != "goods":
        raise input_error(
            ("instance",),
            f"with `routes`, traces are for goods, not for {KIND_NAMES[instance.item_kind]}; "
            "efx check tests an allocation of such an instance",
        )
    routes = [
        _route(route, ("routes", k), instance, document["format"])
        for k, route in enumerate(items(document.get("routes", []), ("routes",)))
    ]
    if "partitions" in document:
        any_ends = "statement" in document or any(isinstance(each, NamedRoute) for each in routes)
        partitions = read_partitions(document["partitions"], instance, any_ends)
    elif "routes" in document:
        raise input_error((), "the key 'partitions' is missing")
    else:
        partitions = _one_item_each(instance)
    agents = instance.valuations
    bundles = {name for p in partitions for name in p.bundles}
    moves = [
        _move(move, ("moves", k), agents, bundles, max(1, len(routes)))
        for k, move in enumerate(items(document["moves"], ("moves",)))
    ]
    statement = None
    if "statement" in document:
        named = record(document["statement"], ("statement",), ["name", "part"])
        statement = (
            _text(named["name"], ("statement", "name")),
            _text(named["part"], ("statement", "part")),
        )
    reading = Reading(
        one_of(document.get("reading", "repaired"), ("reading",), ["repaired", "as-written"]),
        frozenset(names(document.get("without", []), ("without",), "repair", None)),
    )
    return Trace(
        instance,
        partitions,
        moves,
        routes,
        statement,
        reading,
        mapping(document.get("symbols", {}), ("symbols",)),
        read_shares(document.get("kept", {}), ("kept",), agents, "good", instance.ends_of),
        read_shares(document.get("start", {}), ("start",), agents, "bundle", bundles),
        _text(document["violation"], ("violation",)) if "violation" in document else None,
        mapping(document.get("variables", {}), ("variables",)),
    )


def _one_item_each(instance: Instance) -> list[Partition]:
    """Return the partitions in which each item is a bundle, with the item's name."""
    require_distinct_text(instance.goods, "goods")
    found: dict[frozenset[Agent], tuple[tuple[Agent, ...], dict[str, Goods]]] = {}
    for good, ends in instance.ends_of.items():
        found.setdefault(frozenset(ends), (tuple(ends), {}))[1][str(good)] = (good,)
    return [Partition(*each) for each in found.values()]


def _text(raw: object, place: Place) -> str:
    if not isinstance(raw, str):
        raise input_error(place, f"expected a string, found {quote(raw)}")
    return raw


def _whole(raw: object, place: Place) -> int:
    if type(raw) is not int:
        raise input_error(place, f"expected a whole number, found {quote(raw)}")
    return raw


def read_partitions(raw: object, instance: Instance, any_ends: bool = False) -> list[Partition]:
    """Read how the goods of each pair, or of any set of ends, are split into named bundles."""
    partitions = []
    seen = set()
    for k, entry in enumerate(items(raw, ("partitions",))):
        place = ("partitions", k)
        members = record(entry, place, ["ends", "bundles"])
        ends = names(members["ends"], (*place, "ends"), "agent", instance.valuations)
        if len(ends) != 2 and not any_ends:
            raise input_error((*place, "ends"), f"expected two agents, found {len(ends)}")
        bundles = {}
        for name, goods in mapping(members["bundles"], (*place, "bundles")).items():
            if name in seen:
                raise input_error(
                    (*place, "bundles"), f"the bundle name {quote(name)} is given twice"
                )
            seen.add(name)
            bundles[name] = tuple(names(goods, (*place, "bundles", name), "good", instance.ends_of))
        partitions.append(Partition(tuple(ends), bundles))
    return partitions


def _route(raw: object, place: Place, instance: Instance, version: str) -> TraceRoute:
    route = mapping(raw, place)
    listed = route.get("agents", instance.agents)
    agents = names(listed, (*place, "agents"), "agent", instance.valuations)
    if "construction" not in route:
        record(route, place, ["theorem", "section"], ["agents"])
        return PapersRoute(
            one_of(route["theorem"], (*place, "theorem"), [1, 2, 3, None]),
            one_of(route["section"], (*place, "section"), [3, 4]),
            agents,
        )
    if version == FORMAT:
        raise input_error(place, f"a `construction` needs the format {FORMAT_WITH_SETTING}")
    record(route, place, ["construction"], ["attempt", "symbols", "agents"])
    known = [TRIANGLE_FREE, HYPERGRAPH_GIRTH_4]
    return NamedRoute(
        one_of(route["construction"], (*place, "construction"), known),
        one_of(route.get("attempt", False), (*place, "attempt"), [False, True]),
        agents,
        mapping(route.get("symbols", {}), (*place, "symbols")),
    )


def _move(
    raw: object, place: Place, agents: Mapping[Agent, object], bundles: set[str], routes: int
) -> TraceMove:
    move = record(
        raw,
        place,
        ["algorithm", "line", "choice"],
        ["takes", "releases", "retires", "assigns", "route"],
    )
    route = _whole(move.get("route", 0), (*place, "route"))
    algorithm = move["algorithm"]
    if not 0 <= route < routes:
        raise input_error((*place, "route"), f"there is no route {route}; routes count from 0")
    return TraceMove(
        str(algorithm) if type(algorithm) is int else _text(algorithm, (*place, "algorithm")),
        _whole(move["line"], (*place, "line")),
        mapping(move["choice"], (*place, "choice")),
        read_shares(move.get("takes", {}), (*place, "takes"), agents, "bundle", bundles),
        read_shares(move.get("releases", {}), (*place, "releases"), agents, "bundle", bundles),
        names(move.get("retires", []), (*place, "retires"), "bundle", bundles),
        route,
        mapping(move["assigns"], (*place, "assigns")) if "assigns" in move else None,
    )


def _written(value: Any) -> Any:
    """Return the value with all names as strings, also inside lists and objects."""
    if isinstance(value, Mapping):
        return {str(key): _written(member) for key, member in value.items()}
    return [_written(member) for member in value] if isinstance(value, list) else str(value)


def write_move(move: TraceMove) -> dict[str, Any]:
    """Return a move as the JSON format has it."""
    effects = {
        "takes": move.takes,
        "releases": move.releases,
        "retires": list(move.retires),
        "assigns": move.assigns,
    }
    return {
        **({"route": move.route} if move.route else {}),
        "algorithm": move.algorithm,
        "line": move.line,
        "choice": _written(move.choice),
        **{key: _written(effect) for key, effect in effects.items() if effect},
    }


def _write_route(route: TraceRoute) -> dict[str, Any]:
    agents = list(map(str, route.agents))
    if isinstance(route, PapersRoute):
        return {"theorem": route.theorem, "section": route.section, "agents": agents}
    optional = {"attempt": route.is_attempt, "symbols": _written(route.symbols)}
    given = {key: value for key, value in optional.items() if value}
    return {"construction": route.construction, **given, "agents": agents}


def write_trace(trace: Trace) -> dict[str, Any]:
    """Return a trace as the JSON format has it."""
    is_plain = setting_of_partitions(trace.instance, trace.partitions) == MULTIGRAPH_GOODS
    is_extended = trace.variables or trace.has_named_route
    version = FORMAT if is_plain and not is_extended else FORMAT_WITH_SETTING
    document: dict[str, Any] = {"format": version, "reading": trace.reading.name}
    if trace.reading.without:
        document["without"] = sorted(trace.reading.without)
    if trace.statement:
        document["statement"] = dict(zip(("name", "part"), trace.statement, strict=True))
    else:
        document["routes"] = list(map(_write_route, trace.routes))
    if trace.violation:
        document["violation"] = trace.violation
    document["instance"] = write_instance(trace.instance)
    document["partitions"] = [
        {
            "ends": list(map(str, p.ends)),
            "bundles": {name: list(map(str, goods)) for name, goods in p.bundles.items()},
        }
        for p in trace.partitions
    ]
    for key in ("kept", "symbols", "variables", "start"):
        if value := getattr(trace, key):
            document[key] = _written(value)
    return document | {"moves": list(map(write_move, trace.moves))}
