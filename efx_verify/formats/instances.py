"""Reading an instance from any source, and writing one as JSON.

An instance document is a mapping in the JSON format. Every source is first turned into one.
"""

import warnings
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, get_args

from efx_solver.errors import InputError, quote
from efx_solver.exact import is_boolean, to_json
from efx_solver.instance import Agent, Instance, ItemKind, goods_by_end
from efx_solver.opaque import Opaque
from efx_solver.valuations import Costs, Good, Valuation, negated
from efx_verify.formats import documents, spelling
from efx_verify.formats.documents import Place, input_error, mapping, names, one_of, unknown_name
from efx_verify.formats.entitlements import read_entitlements, read_option
from efx_verify.formats.files import naming
from efx_verify.formats.objects import as_json_valuation
from efx_verify.formats.signs import with_item_kind
from efx_verify.formats.sources import is_path, read_source
from efx_verify.formats.text import first_few
from efx_verify.formats.valuations import read_valuation, write_valuation
from efx_verify.runtime.memory import without_garbage_collection

#: The second adds "items", "entitlements" and "costs". Plain goods are written as the first.
FORMAT, FORMAT_WITH_SETTING = "efx-instance/1", "efx-instance/2"
#: The error for an allocation that stands where an instance should.
ALLOCATION_ALONE = "this is an allocation, which has no values; give its instance too"
_KEYS = ("format", "goods", "valuations", "items", "entitlements")
_OPPOSITE: Mapping[ItemKind, ItemKind] = {"goods": "chores", "chores": "goods", "mixed": "mixed"}


@without_garbage_collection()
def load_instance(
    source: Any,
    layout: str | None = None,
    categories: Any = None,
    columns: Any = None,
    costs: bool = False,
    entitlements: Any = None,
) -> Instance:
    """Read the instance in a file or an object, with the options of `efx_verify.load`."""
    if not is_boolean(costs):
        raise InputError(f"costs must be True or False, not {quote(costs)}")
    if isinstance(source, Instance):
        instance = with_item_kind(source, _OPPOSITE[source.item_kind], True) if costs else source
    else:
        with naming(source):
            document = read_source(source, layout, categories, columns, costs)
            if is_trace(document):
                document = mapping(document.get("instance"), ("instance",))
            instance = read_leniently(document, not is_path(source), costs)
    return with_entitlements(instance, entitlements)


def is_allocation(document: object) -> bool:
    """Return whether a document says that it is an allocation."""
    written = document.get("format") if isinstance(document, Mapping) else None
    return isinstance(written, str) and written.startswith("efx-allocation/")


def is_trace(document: object) -> bool:
    """Return whether a document says that it is a trace, which has an instance inside."""
    return isinstance(document, Mapping) and str(document.get("format")).startswith("efx-trace/")


def with_entitlements(instance: Instance, option: Any) -> Instance:
    """Return the instance with the entitlements of `--entitlements`, if that is not None."""
    if option is None:
        return instance
    weights = read_option(option, instance.valuations)
    return Instance(instance.ends_of, instance.valuations, instance.item_kind, weights)


def read_leniently(document: object, from_python: bool = False, costs: bool = False) -> Instance:
    """Read an instance document in which one name may have several spellings.

    Few documents have that, so the spellings are unified only on a second try.
    """
    try:
        instance = read_instance(document, (), from_python, costs)
    except InputError:
        if (unified := spelling.unified(document, numbers=not from_python)) is None:
            raise
    else:
        if spelling.is_normalised(instance.agents + instance.goods, numbers=not from_python):
            return instance
        if (unified := spelling.unified(document, numbers=not from_python)) is None:
            return instance
    return read_instance(unified, (), from_python, costs)


def read_instance(
    raw: object, place: Place = (), from_python: bool = False, costs: bool = False
) -> Instance:
    """Read an instance document, which stands at `place` in its file.

    With `from_python`, a valuation may also be in a form that only Python has, such as a Series.
    With `costs`, every value is negated.
    """
    document = mapping(raw, place, "an object with valuations, or a list of rows")
    if is_allocation(document):
        raise input_error(place, ALLOCATION_ALONE)
    if "valuations" not in document:
        _refuse_misspelt(document, place, "valuations")
    if _is_bare(document):
        return with_item_kind(_build(document, place, None, from_python), None, costs, place)
    if "format" in document:
        one_of(document["format"], (*place, "format"), [FORMAT, FORMAT_WITH_SETTING])
    if "valuations" not in document:
        raise input_error(place, "the key 'valuations' is missing")
    valuations = mapping(document["valuations"], (*place, "valuations"))
    declared = None
    if "goods" in document:
        goods = mapping(
            document["goods"], (*place, "goods"), "an object from goods to their agents"
        )
        declared = _ends(goods, (*place, "goods"), valuations)
    else:
        _refuse_misspelt(document, place, "goods")
    instance = _build(valuations, (*place, "valuations"), declared, from_python)
    if instance.goods and not instance.agents:
        raise input_error((*place, "valuations"), "there are goods, but no agents to give them to")
    unused = _foreign_keys(document)
    kind = None
    if "items" in document and "items" not in unused:
        kind = one_of(document["items"], (*place, "items"), get_args(ItemKind))
    instance = with_item_kind(instance, kind, costs, (*place, "valuations"))
    if (given := document.get("entitlements")) is not None and "entitlements" not in unused:
        weights = read_entitlements(given, (*place, "entitlements"), valuations)
        instance = Instance(instance.ends_of, instance.valuations, instance.item_kind, weights)
    if unused:
        warnings.warn(
            f"{documents.at(place)}keys not used: {first_few(unused, quote)}", stacklevel=2
        )
    return instance


def _foreign_keys(document: Mapping[Any, Any]) -> list[Any]:
    """Return the keys that are not ours.

    In version 1, "items" and "entitlements" were free for other uses, such as a list of names.
    So there they are ours only if they hold something like what version 2 has there.
    """
    # `efx test --save` adds the function's result to an instance that declares its format.
    ours = [*_KEYS, "allocation"] if "format" in document else _KEYS
    foreign = [key for key in document if key not in ours]
    items, entitlements = document.get("items"), document.get("entitlements")
    is_old = document.get("format") == FORMAT
    is_kind = isinstance(items, str) and (
        not is_old or get_close_matches(items.lower(), get_args(ItemKind))
    )
    if "items" in document and not is_kind:
        foreign.append("items")
    if is_old and isinstance(entitlements, str | bool):
        foreign.append("entitlements")
    return foreign


def _refuse_misspelt(document: Mapping[Any, Any], place: Place, missing: str) -> None:
    """Raise an error if some key looks like a misspelling of the missing one.

    It must also hold what the missing key would, so that an agent's name is not mistaken for it.
    """
    if len(document) > 100:  # these are agents, and comparing each name would be slow
        return
    inner = Mapping if missing == "valuations" else object
    for key, value in document.items():
        if (
            isinstance(value, Mapping | list)
            and all(isinstance(member, inner) for member in documents.members(value))
            and value
            and get_close_matches(str(key).lower(), [missing], cutoff=0.75)
        ):
            raise input_error(place, f"unknown key {quote(key)}; did you mean {missing!r}?")


def _ends(
    goods: Mapping[Good, Any], place: Place, valuations: Iterable[Agent]
) -> dict[Good, tuple[Agent, ...]]:
    """Read each good's ends. This loop is the slowest part of reading a large file."""
    agents = {agent: agent for agent in valuations}  # one object a name makes look-ups quicker
    found: list[tuple[Agent, ...]] = []
    last = None
    for good, raw in goods.items():
        if type(raw) is list and len(raw) == 2:  # nearly every good, so it is worth a quick way
            i, j = raw
            if type(i) is type(j) is str:
                if raw == last:  # parallel goods share their ends
                    found.append(found[-1])
                    continue
                i, j = agents.get(i), agents.get(j)
                if i and j and i is not j:
                    found.append((i, j))
                    last = raw
                    continue
        found.append(tuple(names(raw, (*place, good), "agent", agents)))
        last = None
    return dict(zip(goods, found, strict=True))


def _is_bare(document: Mapping[Any, Any]) -> bool:
    """Return whether the document is only the valuations.

    An agent may be called "goods" or "valuations" too.
    """
    goods, valuations = document.get("goods"), document.get("valuations", {"": 0})
    declares_goods = isinstance(goods, Mapping) and any(
        isinstance(ends, list | tuple)
        for good, ends in goods.items()
        if good not in ("xos", "bundles")
    )
    is_an_agent = (
        isinstance(valuations, Mapping)
        and valuations
        and not any(isinstance(value, Mapping) or callable(value) for value in valuations.values())
    )
    return bool(is_an_agent) and not declares_goods and not isinstance(document.get("format"), str)


def _build(
    raw: Mapping[Any, Any],
    place: Place,
    declared: dict[Good, tuple[Agent, ...]] | None,
    from_python: bool,
) -> Instance:
    """Read the valuations. Unless declared, an item's ends are those to whom it matters."""
    ends = {} if declared is None else declared
    valuations: dict[Agent, Valuation] = {}
    own: Mapping[Agent, list[Good]] = {}
    for agent, entry in raw.items():
        here = (*place, agent)
        if agent is None:
            raise input_error(here, "None cannot be the name of an agent")
        if _is_function(entry):
            if declared is None:
                raise input_error(
                    here, "a value function needs `goods`, to say which are the agent's"
                )
            own = own or goods_by_end(ends, raw)
            valuations[agent] = _read_function(entry, agent, own[agent])
            continue
        if from_python:
            entry = as_json_valuation(entry, here, declared or ())
        valuations[agent], mentioned, relevant = read_valuation(entry, here)
        if declared and all(agent in declared.get(good, ()) for good in mentioned):
            continue
        if declared is None and "budget" not in ends and "budget" in mentioned:
            warnings.warn(
                f"{documents.at(here)}`budget` is read as a good; a cap needs the values "
                "under `additive`",
                stacklevel=2,
            )
        for good in mentioned:
            if good not in ends:
                if declared is not None:
                    raise unknown_name(here, "good", good, ends)
                ends[good] = ()
        for good in relevant:
            if declared is None:
                ends[good] += (agent,)
            elif agent not in ends[good]:
                is_chore = type(valuations[agent]) is Costs or valuations[agent].value([good]) < 0
                effect = "has a cost for the chore" if is_chore else "gains from the good"
                raise input_error(
                    here,
                    f"{quote(agent)} {effect} {quote(good)}, but is not "
                    f"one of its agents {quote(list(ends[good]))}",
                )
    return Instance(ends, valuations)


def _is_function(entry: Any) -> bool:
    """Return whether a valuation is a function, perhaps under "costs"."""
    if type(entry) is dict and "costs" in entry and len(entry) == 1:
        return _is_function(entry["costs"])
    return callable(entry)


def _read_function(entry: Any, agent: Agent, own: list[Good]) -> Valuation:
    if not callable(entry):
        return negated(_read_function(entry["costs"], agent, own))
    function = Opaque(entry, agent, own)
    return Costs(function.negated()) if function.is_negative() else function


def write_instance(instance: Instance) -> dict[str, Any]:
    """Return the instance document for an instance, with all names as text."""
    require_distinct_text(instance.agents, "agents")
    require_distinct_text(instance.goods, "goods")
    setting: dict[str, Any] = {"format": FORMAT}
    if instance.item_kind != "goods" or instance.entitlements:
        setting = {"format": FORMAT_WITH_SETTING, "items": instance.item_kind}
    if instance.entitlements:
        setting["entitlements"] = {str(i): to_json(w) for i, w in instance.entitlements.items()}
    return setting | {
        "goods": {str(good): list(map(str, instance.ends(good))) for good in instance.goods},
        "valuations": {
            str(agent): write_valuation(valuation, instance.goods_of[agent], str)
            for agent, valuation in instance.valuations.items()
        },
    }


def require_distinct_text(originals: Iterable[object], kind: str) -> None:
    """Raise InputError if two different names would be written as the same text."""
    if (text := documents.first_repeat(map(str, originals))) is not None:
        raise InputError(f"two {kind} would both be written as {quote(text)}; rename one")
