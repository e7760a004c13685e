"""A deduction as quantified SMT-LIB over uninterpreted sorts.

Each quantified subformula is named by a predicate, which is defined only in the polarities in which
it occurs (Plaisted and Greenbaum, "A structure-preserving clause form translation", 1986). Where it
is false, its Skolem function gives a value at which its body fails. Sets are uninterpreted sorts
with a membership relation, and a set that needs a name gets a comprehension axiom. A trigger
predicate for each sort only marks the terms at which E-matching is to instantiate quantifiers. In
the SMT-LIB text a quantifier's predicate is `_all.N`, its Skolem function `_all.N.but`, and the
trigger predicates are `seenAgent` and so on.

This is sound, since every finite world of the step's setting that has an agent and a bundle is a
model of the sentences: read the set sorts as all subsets, each quantifier's predicate as that
quantifier, its Skolem function as a value at which it fails, and the trigger predicates as true. So
if the sentences contradict the facts, the deduction is valid at every size.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum, auto
from functools import cache
from typing import Any, NamedTuple, cast

from efx_verify.kernel.axioms import AXIOMS, THEORY_OF
from efx_verify.kernel.obligations import Sequent
from efx_verify.kernel.terms import Count, Formula, Set, Term, all_of, implies

#: The SMT-LIB text for the bound variables.
Env = Mapping[Term, str]
#: A formula's polarities: the truth values that it may be needed to have.
Polarities = tuple[bool, ...]
#: Text, and its sort.
Typed = tuple[str, str]
_RELATIONS = {
    "incident": "at",
    "neighbours": "adjacent",
    "pair": "parallel",
    "partition": "beside",
    "on_cycle": "onCycle",
}
_SORTS = {"Value": "Real", "Count": "Int", "Formula": "Bool"}


class SentenceKind(Enum):
    """What a sentence is for, and so what its `subject` is."""

    #: An axiom. The subject is its name.
    AXIOM = auto()
    #: A quantifier's predicate, which is the subject, implies its body for every value.
    UNIVERSAL = auto()
    #: Where that predicate is false, the body fails at the Skolem term.
    SKOLEM = auto()
    #: The definition of membership in a named set. The subject is the membership atom.
    COMPREHENSION = auto()
    #: The trigger predicate holds of the subject: a constant, a best set, or another function's
    #: value, which is a named set or a neighbour on a cycle.
    MARKS_CONSTANT = auto()
    MARKS_BEST_SET = auto()
    MARKS_VALUE = auto()


class Sentence(NamedTuple):
    """An SMT-LIB formula that is true for all values of its variables.

    `kind`, `subject` and the subject's `sort` only help the search to choose a trigger.
    """

    variables: Sequence[Typed]
    body: str
    kind: SentenceKind
    subject: str
    sort: str = "Bool"


def _sort(term: Term) -> str:
    name = type(term).__name__
    return _SORTS.get(name, name)


def _join(operator: str, parts: Iterable[str]) -> str:
    """The "and" or the "or" of SMT-LIB formulas, without its neutral element."""
    unit = "true" if operator == "and" else "false"
    kept = [part for part in parts if part != unit]
    if not kept:
        return unit
    if len(kept) == 1:
        return kept[0]
    return f"({operator} {' '.join(kept)})"


def _not(formula: str) -> str:
    if formula.startswith("(not "):
        return formula.removeprefix("(not ").removesuffix(")")
    return f"(not {formula})"


# Keyed by the formula, which is immutable and is all that is read.
@cache
def _unfold(formula: Formula) -> Formula:
    """Rewrite a set operation at the top as logic, so that few sets need a name."""
    args = formula.args
    if formula.op in ("label", "valid", "shortcut", "because"):
        return _unfold(args[0])
    if formula.op == "subset" and args[0].op == "set":
        return _unfold(all_of(*map(args[1].has, args[0].args)))
    if formula.op != "member":
        return formula
    x, parts = args[0], cast(tuple[Set[Any], ...], args[1].args)
    match args[1].op:
        case "everything":
            return all_of()
        case "set":
            return _unfold(~all_of(*(x != y for y in parts)))
        case "union":
            return parts[0].has(x) | parts[1].has(x)
        case "meet":
            return parts[0].has(x) & parts[1].has(x)
        case "minus":
            return parts[0].has(x) & ~parts[1].has(x)
        case "if":
            test: Formula = args[1].args[0]
            return implies(test, parts[1].has(x)) & (test | parts[2].has(x))
    return formula


def _new_member(members: Set[Any], context: Term) -> Any:
    """A variable for a member of the set. Its name is longer than any that is free in `context`."""
    return members.element.make("var", data="?@" + "".join(context.free))


# Keyed by the formula, which is immutable and is all that is read.
@cache
def _quantified(formula: Term) -> tuple[Term, Formula]:
    """The variable of a "for all" or a subset claim, and what is said of every value of it."""
    if formula.op == "subset":
        left, right = formula.args
        x = _new_member(left, formula)
        return x, implies(left.has(x), right.has(x))
    x, domain, body = formula.args
    if domain.op == "everything":
        return x, body
    return x, implies(x <= domain if isinstance(x, Set) else domain.has(x), body)


def parameters(term: Term) -> tuple[dict[Term, str], list[Typed]]:
    """Give the free variables standard names, so that terms of one shape get one text."""
    env = {variable: f"?{k}" for k, variable in enumerate(term.variables)}
    return env, [(env[variable], _sort(variable)) for variable in term.variables]


class Translation:
    """One deduction in SMT-LIB: declarations, ground facts, and quantified sentences.

    The facts are the premises and the denied goal. The sentences are the chosen axioms, and the
    definitions of the symbols that the translation brings in. An axiom whose theory is not argued
    for the step's setting raises `OutsideSettingError`.

    With `algebra`, union, intersection and difference are functions of two sets, which triggers can
    match, and the trigger predicate marks shares too. The first is also so if a quantifier ranges
    over sets, since a bound set variable may be replaced by any of them.
    """

    def __init__(self, step: Sequent, axioms: Iterable[str], algebra: bool = False) -> None:
        self.step = step
        sorts = ("Agent", "Bundle", "Cycle", "Agents", "Bundles", "Cycles")
        self.declarations = {sort: f"(declare-sort {sort} 0)" for sort in sorts}
        self.sentences: list[Sentence] = []
        # These memos last for one translation. Each is keyed by terms, or by the text that defines
        # a symbol, so one key has one meaning.
        self._symbols: dict[object, str] = {}
        self._predicates: dict[Term, str] = {}
        self._defined: set[object] = set()
        self._marked: dict[str, tuple[str, list[Typed]]] = {}
        self._algebra = algebra
        self._over_sets = any(
            term.op == "forall" and isinstance(term.bound[0], Set)
            for term in all_of(*step.given, step.goal).walk()
        )
        self.facts = [self.assertion(fact, {}) for fact in (*step.given, ~step.goal)]
        for name in axioms:
            THEORY_OF[name].require(step.setting)
            env, variables = parameters(AXIOMS[name])
            axiom = self.formula(AXIOMS[name], env, (True,))
            self.sentences.append(Sentence(variables, axiom, SentenceKind.AXIOM, name))
        for name, (sort, variables) in self._marked.items():
            kind = SentenceKind.MARKS_BEST_SET if name == "best_set" else SentenceKind.MARKS_VALUE
            self._mark(variables, self.call(name, sort, *variables), sort, kind)

    def call(self, name: str, sort: str, *arguments: Typed) -> str:
        """Apply a function of this result sort to its arguments, and declare it on first use."""
        if name not in self.declarations:
            signature = " ".join(of for _, of in arguments)
            self.declarations[name] = f"(declare-fun {name} ({signature}) {sort})"
        return f"({name} {' '.join([text for text, _ in arguments])})" if arguments else name

    def symbol(self, key: object, hint: str) -> str:
        """The SMT-LIB name for a key. It is numbered, so that no two keys share one."""
        readable = re.sub(r"[^A-Za-z0-9_.]", "_", hint)
        return self._symbols.setdefault(key, f"_{readable}.{len(self._symbols)}")

    def trigger_atom(self, x: str, sort: str) -> str:
        """The atom that marks a term as one at which to instantiate quantifiers."""
        return self.call(f"seen{sort}", "Bool", (x, sort))

    def _mark(self, variables: Sequence[Typed], term: str, sort: str, kind: SentenceKind) -> None:
        """Add the sentence that the trigger predicate holds of a term."""
        self.sentences.append(Sentence(variables, self.trigger_atom(term, sort), kind, term, sort))

    def assertion(self, formula: Formula, env: Env, by_cases: bool = True) -> str:
        """Translate an asserted formula, and Skolemise the denied quantifiers at its top.

        With `by_cases`, that goes on inside disjunctions.
        """
        formula = _unfold(formula)
        if formula.op == "and":
            return _join("and", (self.assertion(part, env, by_cases) for part in formula.args))
        if formula.op == "not":
            denied = _unfold(formula.args[0])
            if denied.op == "not":
                return self.assertion(denied.args[0], env, by_cases)
            if denied.op == "and" and by_cases:
                return _join("or", (self.assertion(~part, env) for part in denied.args))
            if denied.op in ("forall", "subset"):
                head = self.formula(denied, env, (False,))
                return _join("and", (_not(head), self.skolem_instance(denied, env, by_cases)))
        return self.formula(formula, env, (True,))

    def skolem_instance(self, formula: Formula, env: Env, by_cases: bool) -> str:
        """The formula that a quantifier's body fails at its Skolem term, which is a trigger."""
        x, body = _quantified(formula)
        name = f"{self._predicates[formula]}.but"
        chosen = self.call(name, _sort(x), *self.arguments(formula.variables, env))
        breaks = self.assertion(~body, {**env, x: chosen}, by_cases)
        return _join("and", (self.trigger_atom(chosen, _sort(x)), breaks))

    def formula(self, formula: Formula, env: Env, polarities: Polarities = (True, False)) -> str:
        """Translate a formula, and define its quantifiers in these polarities."""
        formula = _unfold(formula)
        args = formula.args
        match formula.op:
            case "not":
                return _not(
                    self.formula(args[0], env, tuple(not polarity for polarity in polarities))
                )
            case "and":
                return _join("and", (self.formula(part, env, polarities) for part in args))
            case "same" | "at_most":
                operator = "=" if formula.op == "same" else "<="
                return f"({operator} {self.term(args[0], env)} {self.term(args[1], env)})"
            case "member":
                return self.member(args[0], args[1], env, polarities)
        name = self.predicate(formula, polarities)
        return self.call(name, "Bool", *self.arguments(formula.variables, env))

    def predicate(self, formula: Formula, polarities: Polarities) -> str:
        """The name of the predicate for a "for all" or subset claim, defined in these polarities.

        Formulas that translate alike share one predicate.
        """
        known = self._predicates.get(formula)
        if known and all((known, polarity) in self._defined for polarity in polarities):
            return known
        env, variables = parameters(formula)
        x, body = _quantified(formula)
        inner, sort = {**env, x: "?x"}, _sort(x)
        if formula not in self._predicates:
            shape = ("all", self.formula(body, inner, ()), sort, *variables)
            self._predicates[formula] = self.symbol(shape, "all")
        name = self._predicates[formula]
        head = self.call(name, "Bool", *variables)
        for polarity in polarities:
            if (name, polarity) in self._defined:
                continue
            self._defined.add((name, polarity))
            if polarity:
                meaning = f"(=> {head} {self.formula(body, inner, (True,))})"
                sentence = Sentence(
                    [*variables, ("?x", sort)], meaning, SentenceKind.UNIVERSAL, head
                )
            else:
                meaning = f"(or {head} {self.skolem_instance(formula, env, by_cases=False)})"
                sentence = Sentence(variables, meaning, SentenceKind.SKOLEM, head)
            self.sentences.append(sentence)
        return name

    def member(self, element: Term, members: Term, env: Env, polarities: Polarities) -> str:
        """Translate membership in a set that `_unfold` does not rewrite."""
        x, sort = self.term(element, env), _sort(element)
        match members.op:
            case "where":
                variable, domain, condition = members.args
                inside = self.formula(domain.has(element), env, polarities)
                return _join(
                    "and", (inside, self.formula(condition, {**env, variable: x}, polarities))
                )
            case "dummies" | "singles":
                return self.call(members.op, "Bool", (x, sort))
            case "ends":
                return self.call("at", "Bool", (x, sort), *self.arguments(members.args, env))
            case op if op in _RELATIONS:
                around = self.arguments(members.args, env)
                return self.call(_RELATIONS[op], "Bool", *around, (x, sort))
        return self.call(f"in{sort}s", "Bool", (x, sort), (self.term(members, env), f"{sort}s"))

    def arguments(self, terms: Iterable[Term], env: Env) -> list[Typed]:
        """Translate each of the terms, and give its sort with it."""
        return [(self.term(term, env), _sort(term)) for term in terms]

    def term(self, term: Term, env: Env) -> str:
        """Translate a term of any sort. A set becomes a function of its free variables."""
        sort, args = _sort(term), term.args
        if isinstance(term, Formula):
            return self.formula(term, env)
        match term.op:
            case "var" if term in env:
                return env[term]
            case "var" | "variable":
                name = self.symbol(term, term.data)
                if name not in self.declarations:
                    self._mark([], self.call(name, sort), sort, SentenceKind.MARKS_CONSTANT)
                return name
            case "held" | "family" | "allocated" | "retired":
                name = self.symbol((term.op, term.data), f"{term.data}.{term.op}")
                arguments = self.arguments(args, env)
                if not self._algebra:
                    return self.call(name, sort, *arguments)
            case "set" if self._algebra and len(args) > 1:
                halves = term.make("set", *args[:-1]), term.make("set", args[-1])
                return self.term(term.make("union", *halves), env)
            case "number":
                return str(term.data) if isinstance(term, Count) else "0.0"
            case "times":
                factor = f"{term.data:d}" if isinstance(term, Count) else f"{term.data:d}.0"
                return f"(* {factor} {self.term(args[0], env)})"
            case "add" | "if":
                operator = "+" if term.op == "add" else "ite"
                parts = " ".join(self.term(arg, env) for arg in args)
                return f"({operator} {parts})"
            case "value" | "drop" | "drop_largest" | "position":
                return self.call(term.op, sort, *self.arguments(args, env))
            case "count":
                return self.call(f"count{_sort(args[0])}", sort, *self.arguments(args, env))
            case "best_set" | "next" | "previous":
                name, arguments = term.op, self.arguments(args, env)
            case "maximal":
                name, arguments = self.symbol(term, "maximal"), self.arguments(term.variables, env)
            case "union" | "meet" | "minus" if self._algebra or self._over_sets:
                shape = term.make(term.op, term.named("left"), term.named("right"))
                sides = dict(zip(shape.args, self.arguments(args, env), strict=True))
                name, arguments = self.comprehension(shape), [sides[v] for v in shape.variables]
            case _:
                name, arguments = self.comprehension(term), self.arguments(term.variables, env)
        self._marked[name] = sort, [(f"?{k}", of) for k, (_, of) in enumerate(arguments)]
        return self.call(name, sort, *arguments)

    def comprehension(self, members: Term) -> str:
        """The name of a function from a set's free variables to it, with its defining axiom."""
        assert isinstance(members, Set)
        env, variables = parameters(members)
        x = _new_member(members, members)
        meaning, sort = self.formula(members.has(x), {**env, x: "?x"}), _sort(x)
        name = self.symbol(("set", meaning, sort, *variables), "set")
        if name not in self._defined:
            self._defined.add(name)
            whole = (self.call(name, f"{sort}s", *variables), f"{sort}s")
            has = self.call(f"in{sort}s", "Bool", ("?x", sort), whole)
            self.sentences.append(
                Sentence(
                    [*variables, ("?x", sort)],
                    f"(= {has} {meaning})",
                    SentenceKind.COMPREHENSION,
                    has,
                )
            )
        return name
