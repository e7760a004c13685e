"""A pretty-printer from terms to the Python of a spec, for inferred text and for explanations."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import count, permutations
from typing import Any, NamedTuple

from efx_verify.kernel.model import State, non_parallel
from efx_verify.kernel.setting import MULTIGRAPH_GOODS, Setting
from efx_verify.kernel.terms import STATE_PARTS, Agent, Agents, Bundles, Formula, Set, Term
from efx_verify.spec import properties
from efx_verify.spec.settings import in_setting

#: The definitions that are written by name, by how many agents they take after the state.
_NAMED: Mapping[int, Sequence[Callable[..., Term]]] = {
    0: (
        properties.orientation,
        properties.efx,
        properties.ef1,
        properties.envy_free,
        properties.complete,
        properties.no_parallel_bundles,
        properties.property_1,
        properties.property_2,
        properties.property_3_1,
        properties.property_3_2,
        properties.property_3_3,
        properties.envied,
    ),
    1: (properties.is_envied, properties.own_pool),
    2: (properties.envies,),
}
_OPERATORS = {"union": "|", "meet": "&", "minus": "-", "at_most": "<=", "same": "=="}
#: With `ends="any"` each bundle is one item, and the language has these names for it.
_ITEM_NAMES = {"Bundle": "Good", "Bundles": "Goods"}
_DENIED = {"at_most": ">", "same": "!="}


class Lambda(NamedTuple):
    """A lambda expression over terms: its bound variables and its body.

    Proof rules and termination measures take these. The body is a formula, or a key to compare by.
    """

    variables: tuple[Term, ...]
    result: Term | tuple[Term, ...]


@dataclass(frozen=True)
class SpecPrinter:
    """A printer of terms, given the Python that stands for each state and variable in scope."""

    states: Mapping[str, State]
    names: Mapping[Term, str]
    #: What stands before each name of the spec language.
    module: str = "spec."
    #: That of the claim in which the text is to stand. It decides what `efx` and `ef1` mean.
    setting: Setting = MULTIGRAPH_GOODS
    #: States that are made of the others, such as the one after a move, each by its Python.
    derived: Mapping[str, State] = field(default_factory=dict)

    def __call__(self, printed: object) -> str:
        """Return the Python for a term, a function, a tuple of these, or a constant."""
        if isinstance(printed, Lambda):
            inner = self.binding(printed.variables)
            return f"lambda {', '.join(map(inner, printed.variables))}: {inner(printed.result)}"
        if isinstance(printed, tuple):
            return f"[{', '.join(map(self, printed))}]"
        return self._text(printed)[0] if isinstance(printed, Term) else repr(printed)

    def call(self, function: str, *arguments: object) -> str:
        """Return the Python that calls a function of the spec language."""
        return f"{self.module}{function}({', '.join(map(self, arguments))})"

    def binding(self, variables: Sequence[Term]) -> "SpecPrinter":
        """Return a printer that also names these variables, without hiding any other name."""
        names = dict(self.names)
        for variable in variables:
            stem = name_as_written(variable)
            taken = {"at", "spec", *self.states, *names.values()}
            options = (f"{stem}{k}" if k > 1 else stem for k in count(1))
            names[variable] = next(name for name in options if name not in taken)
        return replace(self, names=names)

    def _operand(self, term: Term) -> str:
        text, is_bare = self._text(term)
        return text if is_bare else f"({text})"

    def _text(self, term: Term) -> tuple[str, bool]:
        """Return a term's Python, and whether it needs no brackets beside an operator."""
        if known := self.names.get(term) or self._by_name(term):
            return known, True
        args = term.args
        operand = self._operand
        match term.op:
            case "label" | "valid" | "shortcut" | "because":
                return self._text(args[0])
            case "not":
                return self._denial(term, args[0])
            case "and" if len(args) == 2 and are_converse(*args):
                return " == ".join(map(operand, args[0].args)), False
            case "and" if first := _first_of(term):
                return self.call("is_first", *first), True
            case "and" if args:
                return " & ".join(map(operand, args)), False
            case "subset" if args[1].op == "set" and not args[1].args:
                return f"{operand(args[0])}.is_empty()", True
            case "add" | "times":
                parts = summands(term).items()
                return " + ".join(f"{k} * " * (k > 1) + self(part) for part, k in parts), False
            case op if op in _OPERATORS or op == "subset":
                return f" {_OPERATORS.get(op, '<=')} ".join(map(operand, args)), False
        return self._bare(term), True

    def _denial(self, term: Any, denied: Any) -> tuple[str, bool]:
        """Return what `_text` does, for a negation, as "exists", "implies" or "or" if it is one."""
        parts = denied.args
        if name := self._by_name(denied):
            return f"~{name}", False
        if denied.op == "at_most" and all(part.op == "position" for part in parts):
            return self.call("precedes", parts[1].args[0], parts[0].args[0]), True
        if denied.op == "forall":
            return self._quantifier("exists", parts[0], parts[1], ~parts[2]), True
        if denied.op in _DENIED:
            return f" {_DENIED[denied.op]} ".join(map(self._operand, parts)), False
        if denied.op == "and" and len(parts) == 2 and parts[0].op != "not":
            return self.call("implies", parts[0], ~parts[1]), True
        if denied.op == "and" and parts:
            return " | ".join(self._operand(~part) for part in parts), False
        return f"~{self._operand(denied)}", False

    def _bare(self, term: Term) -> str:
        """Return the Python of a term that is written as a name or a call."""
        args = term.args
        kind = type(term).__name__
        if self.setting.ends != 2:
            kind = _ITEM_NAMES.get(kind, kind)
        match term.op:
            case "var":
                return f"{self.module}{kind}.named({term.data!r})"
            case "number":
                return str(term.data)
            case "and":
                return self.call("all_of")
            case "everything":
                return f"{self.module}{kind.upper()}"
            case "dummies" | "singles":
                return f"{self.module}{term.op.upper()}"
            case "allocated" | "retired":
                return f"{self._state(term)}.{term.op}"
            case "held":
                return f"{self._state(term)}.held({self(args[0])})"
            case "variable" if not self.module:  # for a reader, who knows it by its name
                return f"{term.data}({self._state(args[0])})"
            case "variable":
                variable = f"{self.module}Variable({term.data!r}, {self.module}{kind})"
                return f"{variable}({self._state(args[0])})"
            case "on_cycle":
                return f"{self(args[0])}.agents"
            case "next" | "previous":
                return f"{self(args[0])}.{term.op}({self(args[1])})"
            case "family":
                return f"{self.module}Family({term.data!r})({self(args[0])})"
            case "member":
                return f"{self._operand(args[1])}.has({self(args[0])})"
            case "set":
                return self.call(f"{kind}.of", *args)
            case "forall":
                return self._quantifier("for_all", *args)
            case "where":
                return f"{self._operand(args[1])}.where({self(Lambda(args[:1], args[2]))})"
            case "value" | "drop" | "drop_largest" if (
                args[1].op == "set" and len(args[1].args) == 1
            ):
                return self.call(term.op, args[0], args[1].args[0])
        return self.call("either" if term.op == "if" else term.op, *args)

    def _quantifier(self, name: str, variable: Term, domain: Term, body: Term) -> str:
        over = self.call("Subsets", domain) if isinstance(variable, Set) else self(domain)
        return f"{self.module}{name}({over}, {self(Lambda((variable,), body))})"

    def _state(self, term: Term) -> str:
        return next(text for text, X in self.states.items() if X.allocated.data == term.data)

    def _by_name(self, term: Term) -> str | None:
        """Return the call of a named definition that makes this term, if there is one.

        Equal terms are one object, so a definition is recognised by making it again.
        """
        return next((text for made, text in self._definitions(term) if made is term), None)

    def _definitions(self, term: Term) -> Iterator[tuple[Term, str]]:
        """Yield the named definitions at the term's variables, each with its Python."""
        if term.op == "forall" and isinstance(members := term.args[1], Agents | Bundles):
            if (bound := size_bound(term)) is not None:
                yield term, self.call("at_most", bound, members)
            if isinstance(members, Bundles) and non_parallel(members) is term:
                yield term, self.call("non_parallel", members)
        if term.op == "forall" and term is (identical := _identical_valuations()):
            yield identical, self.call("identical_valuations")
        agents = [variable for variable in term.variables if isinstance(variable, Agent)]
        for text, X in self.derived.items() if term.op not in STATE_PARTS else ():
            yield X.allocated, f"{text}.allocated"
            yield from ((X.held(i), f"{text}.held({self(i)})") for i in agents if i is not term)
        if not term.args or len(term.variables) > len(agents):
            return
        for text, X in self.states.items():
            orders = permutations(agents) if len(agents) in _NAMED else ()
            for chosen in orders:
                listed = "".join(f", {self(i)}" for i in chosen)
                for define in _NAMED[len(agents)]:
                    with in_setting(self.setting):
                        made = define(X, *chosen)
                    name = f"{self.module}{define.__name__}({text}{listed})"
                    yield made, name
                    if isinstance(made, Formula) and made.label:
                        yield made.args[0], name
            yield X.unallocated, f"{text}.unallocated"
            for i in agents:
                yield X.worth(i), f"{text}.worth({self(i)})"
                yield X.unallocated_at(i), f"{text}.unallocated_at({self(i)})"


@cache  # it is a constant
def _identical_valuations() -> Term:
    unlabelled: Term = properties.identical_valuations().args[0]
    return unlabelled


def _first_of(conjunction: Term) -> tuple[Term, ...]:
    """Return the arguments of `is_first` if that makes this conjunction, and else nothing."""
    parts = conjunction.args
    if len(parts) == 2 and parts[0].op == "member" and isinstance(parts[0].args[0], Agent):
        arguments: tuple[Any, ...] = parts[0].args
        if properties.is_first(*arguments) is conjunction:
            return arguments
    return ()


def name_as_written(variable: Term) -> str:
    """Return a variable's name as the spec's author wrote it, without what makes it unique."""
    name: str = variable.data.partition("@")[0].rpartition(".")[2]
    return name if name.isidentifier() or name == variable.data else "x"


def size_bound(term: Term) -> int | None:
    """Return k if the term is `at_most(k, S)` for some set S and k > 0, and else None."""
    if term.op != "forall" or isinstance(term.args[0], Set):
        return None
    variable, members, body = term.args
    rest = members - members.of(variable)
    if body is rest.is_empty():
        return 1
    inner = size_bound(body)
    return inner + 1 if inner and body.args[1] is rest else None


@cache  # by the term, which is immutable
def summands(term: Term) -> Mapping[Term, int]:
    """Return the terms that a number is the sum of, each with its factor."""
    if term.op == "times":
        return {part: term.data * k for part, k in summands(term.args[0]).items()}
    if term.op != "add":
        return {term: 1}
    return Counter(summands(term.args[0])) + Counter(summands(term.args[1]))


def are_converse(one: Term, other: Term) -> bool:
    """Return whether the two formulas are a <= b and b <= a, which is how a == b is written."""
    is_order = one.op == other.op and one.op in ("subset", "at_most")
    return is_order and one.args[0] is other.args[1] and one.args[1] is other.args[0]
