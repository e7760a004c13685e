"""Says in a sentence why a formula is false in a concrete world.

It follows the formula down to the atoms that decide it, and gives each as the spec wrote it and
with its values in the instance.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import islice
from typing import Any

from efx_verify.kernel.model import ONE_ITEM_EACH, State, non_parallel
from efx_verify.kernel.programs import Triple, X
from efx_verify.kernel.setting import MULTIGRAPH_GOODS, Setting
from efx_verify.kernel.terms import (
    EACH,
    STATE_PARTS,
    Agent,
    Bundle,
    Bundles,
    Cycle,
    Element,
    Formula,
    Set,
    Term,
)
from efx_verify.model.notions.requirements import set_in_words
from efx_verify.semantics.envy_sentences import as_envy_notion, envy_sentence
from efx_verify.semantics.evaluator import Bindings, Evaluator
from efx_verify.semantics.world import World
from efx_verify.spec.ir import PartIR, variables_in
from efx_verify.spec.printer import SpecPrinter, are_converse, name_as_written, size_bound, summands

_MOST_FACTS = 4
_MOST_MEMBERS = 12
#: A term with more operators, or a longer text, is given by its value alone.
_MOST_OPERATORS = 150
_LONGEST_TEXT = 80
#: For each relation, its words when it is false and when it is true.
_RELATIONS = {
    "same": ("is not", "is"),
    "member": ("is not in", "is in"),
    "equal": ("differs from", "equals"),
    "at_most": ("is more than", "is at most"),
}
_SIGNS = {"equal": ("!=", "="), "at_most": (">", "<=")}


def explain(
    evaluate: Evaluator,
    formula: Formula,
    states: Mapping[str, State] = {"X": X},
    setting: Setting = MULTIGRAPH_GOODS,
) -> str:
    """Return the facts that make a formula false, as a sentence without its full stop.

    `states` are those that the formula speaks of, by the names that the reader knows them by, and
    `setting` is that of its claim.
    """
    speaker = _Speaker(
        evaluate,
        evaluate.bindings,
        tuple(states.items()),
        tuple(variable_names(formula.variables).items()),
        setting,
    )
    return "; and ".join(speaker.facts(formula.args[0] if formula.label else formula))


def explain_in(part: PartIR | None, evaluate: Evaluator, formula: Formula) -> str:
    """Return why a formula about the current state is false, in the words of a part if known."""
    if part is None:
        return explain(evaluate, formula)
    return explain(evaluate, formula, {part.origin.state: X}, part.setting)


def variable_names(variables: Collection[Term]) -> dict[Term, str]:
    """Return each free variable's name in the spec. A round's is qualified if it has a namesake."""
    uses = Counter(map(name_as_written, variables))

    def name(variable: Term) -> str:
        short = name_as_written(variable)
        owner, dot, _ = variable.data.partition(".")
        is_shared = dot and uses[short] > 1
        return f'at.{owner}["{short}"]' if is_shared else short

    return {variable: name(variable) for variable in variables}


@dataclass(frozen=True)
class _Speaker:
    """Puts terms into words, under the values and names of the variables that are in scope."""

    evaluate: Evaluator
    env: Bindings
    states: tuple[tuple[str, State], ...]
    names: tuple[tuple[Term, str], ...]
    setting: Setting

    def facts(self, term: Any) -> list[str]:
        """Return clauses that are true here, and from which the formula's truth value follows."""
        truth = bool(self._value(term))
        if term is ONE_ITEM_EACH:  # the setting implies it, so no spec has its formula
            return [f"{'each' if truth else 'not every'} bundle is one item of its own"]
        if not truth and term.op == "forall" and (envy := self._envy(term)):
            return [envy]
        match term.op:
            case "valid" if isinstance(term.data, Triple) and not truth:
                conclusion = self.facts(term.args[0])[-1]
                return [f"the hypotheses of {term.data.algorithm.name} hold, but {conclusion}"]
            case "not" | "valid" | "because":
                return self.facts(term.args[0])
            case "label" if truth:
                return [f"{term.label} holds"]
            case "label":
                return [f"{term.label} fails: {'; and '.join(self.facts(term.args[0]))}"]
            case "shortcut":  # its formula may be far too costly to evaluate
                word = "true" if truth else "false"
                return [f"{self._source(term) or 'a formula with a shortcut'} is {word}"]
            case "and":
                return self._conjunction(term, truth)
            case "forall":
                return [self._quantifier(term, truth)]
            case "subset":
                return [self._subset(*term.args)]
        return [self._relation(term.op, term.args[0], term.args[1], truth)]

    def _envy(self, term: Term) -> str | None:
        """Return who envies whom, if the false term is `envy_free`, `ef1` or `efx` of a state."""
        world = self.evaluate.world
        notion = as_envy_notion(term, world.setting)
        if notion is None:
            return None
        sentence = envy_sentence(
            self.evaluate, self.env, notion, partial(value_text, world, Bundles)
        )
        names = (name for name, state in self.states if state.held(EACH) is notion.share)
        name = next(names, None)
        if name and len(self.states) == 1:
            return sentence
        return f"in {name or 'the changed state'}, {sentence}"

    def _conjunction(self, term: Any, truth: bool) -> list[str]:
        if not term.args:
            return ["a condition is constant, and depends on no instance"]
        if len(term.args) == 2 and are_converse(*term.args):
            left, right = term.args[0].args
            return [self._relation("equal", left, right, truth)]
        if not truth:
            return self.facts(next(part for part in term.args if not self._value(part)))
        *earlier, last = dict.fromkeys(fact for part in term.args for fact in self.facts(part))
        if len(earlier) >= _MOST_FACTS:
            left_out = len(earlier) - _MOST_FACTS + 2
            earlier[_MOST_FACTS - 2 :] = [f"{left_out} more such facts hold"]
        return [*earlier, last]  # an implication's conclusion comes last, and matters most

    def _quantifier(self, term: Any, truth: bool) -> str:
        variable, domain, body = term.args
        if (bound := size_bound(term)) is not None:
            size = len(self._value(domain))
            members = f"{size} member{'' if size == 1 else 's'}"
            than = "no more than" if truth else "more than"
            return f"{self._shown(domain)} has {members}, which is {than} {bound}"
        if isinstance(domain, Bundles) and non_parallel(domain) is term:
            two = "two bundles of one pair"
            if self.setting.ends != 2:
                two = f"two {self.setting.items} with the same ends"
            return f"{self._shown(domain)} has {'no ' if truth else ''}{two}"
        if truth:
            return self._for_every(term)
        chosen = []
        inner = self
        while True:
            inner = next(each for each in inner._each(variable, domain) if not each._value(body))
            chosen.append(inner._shown(variable))
            if body.op != "forall" or size_bound(body) is not None:
                return f"for {' and '.join(chosen)}, {'; and '.join(inner.facts(body))}"
            variable, domain, body = body.args

    def _for_every(self, term: Any) -> str:
        """Say that a quantifier's body holds throughout its domain, and how for one member."""
        variable, domain, body = term.args
        members = list(islice(self._each(variable, domain), 2))
        if not members:
            return self._is_empty(domain)
        first, *others = members
        name = first._source(variable)
        within = f"{'within' if isinstance(variable, Set) else 'in'} {self._shown(domain)}"
        word, condition = ("no", ~body) if body.op == "not" else ("every", body)
        example = f"{'for instance ' if others else ''}for {first._shown(variable)}"
        return (
            f"{word} {name} {within} meets {first._source(condition) or 'the condition'} "
            f"({example}, {'; and '.join(first.facts(body))})"
        )

    def _subset(self, left: Any, right: Any) -> str:
        outside = self._text(left - right) if self._value(left - right) else None
        if right.op == "set" and not right.args:
            return f"{self._shown(left)} is not empty" if outside else self._is_empty(left)
        if not outside:
            return f"{self._shown(left)} is a subset of {self._shown(right)}"
        return f"{self._shown(left)} has {outside} outside {self._shown(right)}"

    def _is_empty(self, members: Term) -> str:
        return f"{self._source(members) or 'a set that the formula builds'} is empty"

    def _relation(self, kind: str, left: Term, right: Term, truth: bool) -> str:
        words = _RELATIONS[kind][truth]
        if kind == "same" and self._source(left) and self._source(right):
            fact = f"{self._source(left)} {_RELATIONS['equal'][truth]} {self._source(right)}"
            if truth:
                return f"{fact}, as both are {self._text(left)}"
            return f"{fact}, as {self._shown(left)} and {self._shown(right)}"
        if kind == "at_most" and left.op == right.op == "position":
            first, second = (self._text(side.args[0]) for side in (right, left))
            order = f"{first} {'does not come' if truth else 'comes'} before {second}"
            written = self._source(~Formula.make(kind, left, right))
            return f"{written} is {'false' if truth else 'true'}, as {order}" if written else order
        if isinstance(left, Element | Set):
            return f"{self._shown(left)} {words} {self._shown(right)}"
        sources, values = [self._source(left), self._source(right)], map(self._text, (left, right))
        if not all(sources):
            return f" {words} ".join(values)
        return f"{sources[0]} {words} {sources[1]}, as " + f" {_SIGNS[kind][truth]} ".join(values)

    def _each(self, variable: Term, domain: Term) -> Iterable["_Speaker"]:
        """Yield a speaker for each value of a bound variable, which hides no other name."""
        name = name_as_written(variable)
        while name in self.evaluate.bindings or any(name == taken for _, taken in self.names):
            name += "'"
        for env in self.evaluate.extensions(variable, domain, self.env):
            yield replace(self, env=env, names=(*self.names, (variable, name)))

    def _value(self, term: Term) -> Any:
        return self.evaluate(term, self.env)

    def _text(self, term: Term) -> str:
        return term_text(self.evaluate, term, self.env)

    def _source(self, term: Term) -> str | None:
        return _source(term, frozenset(self.names), self.states, self.setting)

    def _shown(self, term: Term) -> str:
        """Return a term as it is written and its value, such as "X.held(i) = {g1}"."""
        return " = ".join(filter(None, (self._source(term), self._text(term))))


# Keyed by all that is printed, which is immutable.
@cache
def _source(
    term: Term,
    names: frozenset[tuple[Term, str]],
    states: tuple[tuple[str, State], ...],
    setting: Setting,
) -> str | None:
    """Return a term as a spec writes it, or None if that would be long or has no name for it."""
    known = dict(names)
    agents = [(x, name) for x, name in names if isinstance(x, Agent)]
    variables = variables_in([term])
    # The state after a move is made of terms, which would hide what the spec says of it.
    for text, state in reversed(states):
        parts = {state.allocated: "allocated", state.retired: "retired"}
        parts |= {state.unallocated: "unallocated"}
        parts |= {state.held(i): f"held({name})" for i, name in agents}
        parts |= {state.unallocated_at(i): f"unallocated_at({name})" for i, name in agents}
        known |= {v(state): f"{v.name}({text})" for v in variables if v(state).op == "variable"}
        known |= {part: f"{text}.{name}" for part, name in parts.items()}
        known |= {state.worth(i): f"{text}.worth({name})" for i, name in agents}
    named = {text: state for text, state in states if state.allocated.op == "allocated"}
    nameable = {state.allocated.data for state in named.values()}
    pending, size = [term], 0
    while pending:
        part = pending.pop()
        if part in known:
            continue
        size += 1
        is_nameless = part.op in STATE_PARTS and part.data not in nameable
        if size > _MOST_OPERATORS or is_nameless or part.op == "maximal":
            return None
        if part.op in ("add", "times"):
            pending += summands(part)
        else:
            pending += part.args[:1] if part.op == "shortcut" else part.args
    text = SpecPrinter(named, known, "", setting)(term)
    return text if len(text) <= _LONGEST_TEXT else None


def bundle_text(world: World, b: int) -> str:
    """Return a bundle as its goods joined by +, or a dummy by its ends.

    It gets a prime for each earlier partition of its pair that has a bundle of the same goods.
    """
    ends = "-".join(str(world.agent_names[i]) for i in sorted(world.ends[b]))
    if not world.goods[b]:
        return f"(a dummy of {ends})"
    twins = sum(c < b and set(world.goods[c]) == set(world.goods[b]) for c in world.pair[b])
    return "+".join(map(str, world.goods[b])) + "'" * twins


def term_text(evaluate: Evaluator, term: Term, env: Bindings) -> str:
    """Return the value of a term in words, with agents and goods by their names."""
    result = evaluate(term, env)
    if isinstance(term, Element | Set):
        return value_text(evaluate.world, type(term), result)
    if term.op == "number":
        return str(result)
    parts = summands(term).items()
    written = (_number_text(evaluate, part, env, factor) for part, factor in parts)
    return f"{' + '.join(written).replace('+ -', '- ')} = {result}"


def value_text(world: World, kind: type[Term], value: Any) -> str:
    """Return an agent, a bundle, a cycle or a set of these by its names."""
    if kind is Agent:
        return str(world.agent_names[value])
    if kind is Bundle:
        return bundle_text(world, value)
    if kind is Cycle:
        return f"({' -> '.join(str(world.agent_names[i]) for i in (*value, value[0]))})"
    assert issubclass(kind, Set)
    members = [value_text(world, kind.element, x) for x in sorted(value)]
    if len(members) > _MOST_MEMBERS:
        members = [*members[:_MOST_MEMBERS], "..."]
    return set_in_words(members)


def _number_text(evaluate: Evaluator, term: Term, env: Bindings, factor: int) -> str:
    """Return a multiple of a number in the field's notation: v_a({g1}), or -c_a({g1})."""
    arguments = [term_text(evaluate, argument, env) for argument in term.args]
    times = f"{factor} * " * (factor > 1)
    if term.op == "number":
        return f"{times}{term.data}"
    if term.op == "count":
        return f"{times}|{arguments[0]}|"
    if term.op == "position":
        return f"{times}position({arguments[0]})"
    agent, bundles = arguments
    if evaluate.world.setting.items == "chores":
        less = {"drop": " less one chore", "drop_largest": " less its worst chore"}
        return f"-{times}c_{agent}({bundles}{less.get(term.op, '')})"
    less = {"drop": " less one good", "drop_largest": " less its best good"}
    return f"{times}v_{agent}({bundles}{less.get(term.op, '')})"
