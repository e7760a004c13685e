"""Calling the functions of a spec, and reporting a mistake with its file, line and remedy.

Python looks a function's variables up only when it is called. So a function is also refused if
something that it uses has changed since it was put into the spec.
"""

import dis
import re
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from types import CodeType
from typing import Any, NamedTuple, TypeVar

from efx_solver.errors import InputError
from efx_verify.kernel.programs import Formulas
from efx_verify.kernel.terms import Formula, Term
from efx_verify.usercode.closure_snapshot import ClosureSnapshot, is_outside_code

T = TypeVar("T")
_SET, _NUMBER = "'(Agents|Bundles)'", "'(Value|Count)'"
#: What to write instead, by a pattern in Python's or the kernel's message. The first match is used.
_REMEDIES = {
    f"argument of type {_SET}": "write S.has(x) for x in S",
    f"{_SET} object is not (iterable|subscriptable)": (
        "write for_all(S, lambda x: ...), exists(S, lambda x: ...) or S.where(lambda x: ...)"
    ),
    f"{_SET} has no len": "write count(S)",
    f"{_NUMBER} object is not iterable": "put the key in a list: [value(i, b)]",
    "'Moment' object has no attribute": "this function is handed a Moment, whose state is its .X",
    "'State' object has no attribute '(X|start|before|round|move|after)'": (
        "this function is handed the state itself; only `also` and the hints get a Moment"
    ),
    "'State' object (has no attribute|is not)": (
        "a state has held(i), worth(i), allocated, ..., and a Variable is read as in DONE(X)"
    ),
    "'Parameters' object has no attribute": 'write at.move["i"] or at.round["i"]',
    "expected Variable|'Variable' object has no attribute 'assign'": (
        'make it once by DONE = Variable("done", Agents), and write X.assign(DONE, value)'
    ),
    "Variable.__init__": 'write Variable("name", kind), with Agents, Bundles, Agent or Bundle',
    "'Variable'|found Variable|Variable.__call__": "read it from a state, as in DONE(X)",
    "expected State": "pass the state, as in DONE(X)",
    "kind (Agents|Set), found Cycle|type 'Cycle'": "its set of agents is C.agents",
    "'Cycle' object (has no attribute|is not)": "a cycle has agents, next(i) and previous(i)",
    "kind Cycle, found": "give the move or lemma a parameter C: Cycle, and say what C must meet",
    "Setting.__init__": "a Setting has `ends`, `valuations` and `items`",
    "(Lemma|Claim).__init__.* '(setting|ends|valuations|items)'": (
        'write @Lemma(setting=Setting(ends="any", ...)) above the function'
    ),
    "Lemma.__init__.* '(scope|by|examples)'": "pass it to the Claim that the lemma returns",
    "'Family' object is not subscriptable": "call it, as in TOP(i)",
    f"({_SET}|'Formula'|{_NUMBER}) object is not callable": "leave out the brackets after it",
    "'(dict|list)' object is not callable": "write a function here, such as lambda i: ...",
    "for \\+: .*'Formula'": "to count, write count(S.where(lambda x: ...))",
    "for (>>|<<|\\^): .*'Formula'": "write implies(p, q) or iff(p, q)",
    "for abs\\(\\)": "values of goods are at least 0 and of chores at most 0; compare both ways",
    "no truth value": "for max, min, all and any, write any_of or all_of",
    r"__init__\(\) (got an unexpected|missing|takes)": "help() on the class lists its arguments",
    "positional argument": (
        "count the arguments. Conditions take a state, `also` and an invariant's hints a Moment, "
        "a measure's key a state and a member, a statement a reading, for_all's body a member, "
        "and has_cycle's relation two agents"
    ),
    "relative import": "import a neighbouring file by its plain name",
    "'Formula' object is not iterable": "put the formula in a list: [formula]",
    f"for -: .*{_NUMBER}|unary -: {_NUMBER}": "add the number to the other side instead",
    f"for //?: .*{_NUMBER}": "multiply the other side by a whole number instead",
    f"'[<>]' not supported between instances of {_SET}": "write (S <= T) & (S != T)",
    "not supported between instances of 'Agent'": "compare them by ==, != or precedes(i, j)",
    "not supported between instances of '(Bundle|Cycle)'": "compare them by == or != only",
    f"for [&|]: .*('Agent'|'Bundle'|{_NUMBER})": "put brackets around each comparison",
    f"for \\+: .*{_SET}": "write S | T for a union",
    "kind Formula, found (Agents?|Bundles?|Value|Count)": (
        "compare it with something, and put brackets around each comparison"
    ),
    "for [&|]: 'int'": "put brackets around each comparison",
    "kind Formula, found (bool|int)|for [&|]: 'bool'": (
        "Python has decided this itself. Write == and != for is and is not, iff for == between "
        "formulas, all_of() for true and ~all_of() for false"
    ),
    "kind Formula, found (list|tuple|set|generator)": "join them by all_of(*...) or any_of(*...)",
    "kind Formula, found (function|method|Lemma)": "call it, as in efx(X)",
    "kind (Agent|Bundle), found (list|tuple|set)": "pass the members one by one, as in .of(i, j)",
    "kind Formula, found NoneType": "remove it, or add the missing return",
    "kind (Agent|Bundle)s, found (Agent|Bundle)$": "make it a set by Agents.of or Bundles.of",
    "kind (Agents|Bundles|Set), found (list|tuple|set|frozenset)": (
        "make a set of terms by Agents.of(...) or Bundles.of(...)"
    ),
    "kind (Value|Count), found (Value|Count)": "values and counts cannot be mixed",
    "kind (Value|Count), found (float|Fraction)": "multiply both sides by a whole number instead",
    "expected a spec term of kind": "check the order and kinds of the arguments",
    "'(Agent|Bundle|Formula)s?' object has no attr": "check the order and kinds of the arguments",
    "used outside its scope": "use it only inside the function that it is handed to",
    "only of the states": "for the first state, use `preserves`, or `at.start` in `also`",
    "maximum recursion depth": "a definition may not call itself without end, or nest so deeply",
    "not enough values to unpack \\(expected at least 1": "a key needs at least one entry",
    "cannot assign to field": "make a changed copy by dataclasses.replace",
    "Agents?\\(\\) takes no|Bundles?\\(\\) takes no": 'make it a parameter, or write .named("i")',
    "expected only While": "write While(line, move) for each, without a list",
    "expected (int|str), found": "pass a plain Python number or name here",
    "expected only": "help() on the class says what each argument takes",
}


class SourceLine(NamedTuple):
    """A line of a spec's file."""

    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


class SpecError(InputError):
    """A mistake in a spec, with its place and, where one is known, what to write instead."""

    def __init__(self, place: SourceLine | str, problem: str) -> None:
        message = f"{place}: {problem}"
        for pattern, remedy in _REMEDIES.items():
            if re.search(pattern, problem):
                message += f"; {remedy}"
                break
        super().__init__(message)


@contextmanager
def reporting_errors_at(place: SourceLine | str) -> Iterator[None]:
    """Turn any error in the block into a `SpecError`.

    It is reported at the line of the spec that was running, or at `place` if none was.
    """
    try:
        yield
    except SpecError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        running = [
            SourceLine(f.filename, f.lineno or 0) for f in frames if is_outside_code(f.filename)
        ]
        if isinstance(error, SyntaxError) and error.filename and error.lineno:
            running.append(SourceLine(error.filename, error.lineno))
        raise SpecError(
            running[-1] if running else place, f"{type(error).__name__}: {error}"
        ) from None


def call_spec_function(
    function: Callable[..., Any],
    check: Callable[[Any], T],
    at: SourceLine,
    /,
    *args: Any,
    **named: Any,
) -> T:
    """Call a function of a spec, and return what `check` makes of its result.

    An error in either becomes a `SpecError`. `at` is where the function was put into the spec.
    """
    with reporting_errors_at(line_of_result(function) or at):
        name = next(ClosureSnapshot(function).iterators(), None)
        if name is not None:
            raise TypeError(
                f"`{name}` is a generator or iterator, which is empty once it has been read; "
                "make it a list"
            )
        return check(function(*args, **named))


def as_tuple_of(given: object, what: str, kind: Any, noun: str) -> tuple[Any, ...]:
    """Return the members of a list or other iterable, each of which must be of this kind.

    For errors, `what` names the argument, and `noun` the kind in the plural.
    """
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        found = (
            "nothing; add a return" if given is None else f"a {type(given).__name__}; write [...]"
        )
        raise TypeError(f"{what} must be a list of {noun}, found {found}")
    members = tuple(given)
    for member in members:
        if not isinstance(member, kind):
            expected = "a spec term of kind Formula" if kind is Formula else f"only {noun}"
            raise TypeError(f"in {what}: expected {expected}, found {type(member).__name__}")
    return members


def as_formulas(given: object, what: str) -> Formulas:
    """Return the members of an iterable of formulas, in an order that is the same in each run."""
    found = as_tuple_of(given, what, Formula, "formulas")
    # The order of a set changes from run to run, and numbered names would change with it.
    return tuple(sorted(found, key=_structure)) if isinstance(given, set | frozenset) else found


def require_function(given: object, what: str, example: str) -> None:
    """Refuse an argument that is not a function.

    For errors, `what` names the argument, and `example` shows what to write.
    """
    if not callable(given):
        raise TypeError(
            f"{what} must be a function, found a {type(given).__name__}; write {example}"
        )


def require_functions(owner: object, names: Iterable[str], parameter: str = "X") -> None:
    """Apply `require_function` to these attributes, whose functions take `parameter`."""
    for name in names:
        require_function(getattr(owner, name), f"`{name}`", f"{name}=lambda {parameter}: [...]")


def require_type(given: object, kind: Any, what: str, example: str) -> None:
    """Refuse an argument that is not of this kind, with an example of what to write."""
    if not isinstance(given, kind):
        raise TypeError(f"{what} cannot be a {type(given).__name__}; write {example}")


def _structure(formula: Term) -> list[str]:
    """Return a formula's operators and names in order, as a key for sorting."""
    return [f"{term.op} {term.data if term.op != 'valid' else ''}" for term in formula.walk()]


def line_of_result(function: object) -> SourceLine | None:
    """Return the line of a user's function's only `return`, or else its first line."""
    code = getattr(function, "__code__", None)
    if not isinstance(code, CodeType) or not is_outside_code(code.co_filename):
        return None
    returns = (i.positions for i in dis.get_instructions(code) if i.opname.startswith("RETURN_"))
    lines = {position.lineno for position in returns if position and position.lineno}
    return SourceLine(code.co_filename, lines.pop() if len(lines) == 1 else code.co_firstlineno)
