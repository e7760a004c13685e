"""Claims as users write them: notions with factors, and their own predicates."""

import pickle
import sys
from collections.abc import Iterator, Mapping
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from efx_solver.errors import InputError, quote
from efx_solver.exact import Value, exact
from efx_solver.instance import Agent, Instance
from efx_verify.model.claims import FairnessClaim, ScaledNotion
from efx_verify.model.notions import NOTIONS, Shares
from efx_verify.usercode.closure_snapshot import is_users_object
from efx_verify.usercode.functions import UserFunction
from efx_verify.usercode.loading import describe_error

#: The notion that an error suggests for each usual abbreviation, which is not accepted as a name.
_ABBREVIATIONS = {
    "po": "pareto",
    "ef": "envy-free",
    "prop": "proportional",
    "mnw": "nash",
    "nsw": "nash",
    "usw": "utilitarian",
    "efx0": "efx",
    "efx+": "efx-positive",
    "eefx": "epistemic-efx",
}


@dataclass(frozen=True)
class InstanceCopier:
    """Gives users' code its own copy of an instance, in case that code changes it."""

    kind: type[Instance]
    #: The nodes of a networkx graph, by the text that stands for them in a search.
    nodes: Mapping[Agent, Agent] = field(default_factory=dict)

    def __reduce__(self) -> tuple[object, ...]:
        """Send nodes of the user's own classes as functions are sent, so that the classes agree."""
        if not any(map(is_users_object, self.nodes.values())):
            return InstanceCopier, (self.kind, self.nodes)
        from efx_verify.usercode.pickling import pickle_by_value

        return _with_pickled_nodes, (self.kind, pickle_by_value(self.nodes, "the graph"))

    def node(self, agent: Agent) -> Agent:
        """Return the agent as the user knows it: a node of their graph, or else its name."""
        return self.nodes.get(agent, agent)

    def __call__(self, instance: Instance) -> Instance:
        """Return a copy of the instance, with the agents as the user knows them."""
        ends = {good: tuple(map(self.node, its)) for good, its in instance.ends_of.items()}
        valuations = {self.node(i): v for i, v in instance.valuations.items()}
        weights = instance.entitlements
        entitlements = weights and {self.node(i): weight for i, weight in weights.items()}
        return self.kind(ends, valuations, instance.item_kind, entitlements)


def _with_pickled_nodes(kind: type[Instance], nodes: bytes) -> InstanceCopier:
    return InstanceCopier(kind, pickle.loads(nodes))


@dataclass(frozen=True)
class UserPredicate:
    """A user's function of an instance, and perhaps an allocation, that returns a Boolean."""

    function: UserFunction
    copier: InstanceCopier

    @property
    def name(self) -> str:
        """The name by which results refer to the function."""
        return self.function.name

    @property
    def source(self) -> str:
        """The file that defines the function."""
        return self.function.source

    def fingerprint(self) -> str:
        """Return a digest that changes when the function does."""
        return self.function.fingerprint()

    def memory_digest(self) -> str:
        """Return a digest of the user's modules that it uses, as this process has them."""
        return self.function.memory_digest()

    def __call__(self, instance: Instance, *allocation: Shares) -> bool:
        """Run the function on copies. Raise InputError if it fails or returns no Boolean."""
        copy, function = self.copier(instance), self.function.load()
        sets = [{self.copier.node(i): frozenset(X[i]) for i in instance.agents} for X in allocation]
        try:
            with redirect_stdout(sys.stderr):
                answer = function(copy, *sets)
        except (Exception, SystemExit) as error:
            raise InputError(describe_error(error, self.source)) from None
        if type(answer).__name__ not in ("bool", "bool_"):  # numpy has its own
            found = "None" if answer is None else f"a value of type {type(answer).__name__}"
            raise InputError(f"{self.name} must return True or False, and returned {found}")
        return bool(answer)


def read_claim(written: Any, copier: InstanceCopier, unallocated: int = 0) -> FairnessClaim:
    """Parse a claim, which is notions joined by commas, a function, or a list of these.

    Whether it has a meaning depends on the items, so `for_items` is to be called on the result.
    """
    if type(unallocated) is not int or unallocated < 0:
        raise InputError(f"unallocated must be a whole number from 0, not {quote(unallocated)}")
    factors: dict[str, set[Value]] = {}
    predicates = []
    for item in _items(written):
        text = "" if callable(item) else item
        name, colon, rest = map(str.strip, text.partition(":"))
        if _is_notion(text):
            notion = "efx" if name == "orientation" else name
            factor = _factor(notion, rest) if colon else 1
            factors.setdefault(notion, set()).add(factor)
            if name == "orientation":
                factors["oriented"] = {1}
        elif callable(item) or (colon and item.rpartition(":")[2].isidentifier()):
            function = UserFunction(item, "the instance and the allocation", 2)
            predicates.append(UserPredicate(function, copier))
        else:
            known = [*NOTIONS, "orientation"]
            close = get_close_matches(_ABBREVIATIONS.get(name.lower(), name.lower()), known, 1)
            hint = (
                f"did you mean {quote(close[0])}?" if close else f"choose from {', '.join(known)}."
            )
            raise InputError(f"unknown notion {quote(name)}; {hint} Your own is FILE.py:FUNCTION")
    if not factors and not predicates:
        raise InputError("the claim is empty; name a notion, such as efx")
    demands, implied = [], []
    for notion in sorted(factors, key=NOTIONS.position):
        # For goods and for chores, the factor nearest to 1 is the strongest.
        strongest, *others = sorted(factors[notion], key=lambda f: (abs(f - 1), f))
        demands.append(ScaledNotion(notion, strongest))
        implied += [ScaledNotion(notion, other) for other in others]
    return FairnessClaim(tuple(demands), tuple(predicates), unallocated, tuple(implied))


def notions_in(written: str) -> tuple[ScaledNotion, ...]:
    """Return the notions of a claim, without loading any predicate of the user's."""
    notions = list(filter(_is_notion, _items(written)))
    return read_claim(notions, InstanceCopier(Instance)).demands if notions else ()


def names_only_notions(written: str) -> bool:
    """Return whether a claim has no predicate of the user's, without loading any."""
    return all(map(_is_notion, _items(written)))


def _is_notion(item: str) -> bool:
    """Return whether a part of a claim is a notion, and not a function in a module of that name."""
    name, _, rest = map(str.strip, item.partition(":"))
    if name not in NOTIONS and name != "orientation":
        return False
    return not (rest.isidentifier() and _is_module(name))


def _is_module(name: str) -> bool:
    """Return whether the user's code has such a module, here or on Python's path."""
    return (
        name in sys.modules or PathFinder.find_spec(name, [str(Path.cwd()), *sys.path]) is not None
    )


def read_assumption(written: Any, copier: InstanceCopier) -> UserPredicate | None:
    """Return the user's predicate on instances, or None if there is none."""
    if written is None:
        return None
    return UserPredicate(UserFunction(written, "the instance alone", 1), copier)


def _items(written: Any) -> Iterator[Any]:
    if isinstance(written, str):
        if written.strip():
            yield from map(str.strip, written.split(","))
    elif callable(written):
        yield written
    elif isinstance(written, list | tuple):
        yield from (item for each in written for item in _items(each))
    else:
        raise InputError(f"a claim is text, a function or a list of these, not {quote(written)}")


def _factor(notion: str, text: str) -> Value:
    if not NOTIONS[notion].takes_factor:
        raise InputError(f"{notion} takes no factor")
    with suppress(InputError):
        if (factor := exact(text)) > 0:
            return factor
    raise InputError(
        f"the factor of {notion} must be above 0 and at most 1 for goods, such as 2/3 or 0.75, "
        f"and at least 1 for chores, not {quote(text)}"
    )
