"""What `efx prove` reports. Every field is plain data, as it is in the JSON output.

A *part* of a statement is one of its lemmas, contracts or routes (contracts that run in turn).
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from efx_verify.kernel.setting import MULTIGRAPH_GOODS, Setting
from efx_verify.model.setting import settings_in_words, write_setting
from efx_verify.model.verdicts import Cause, PrintedEnum, Verdict
from efx_verify.monitor.narration import Step
from efx_verify.prover.parameters import in_one_line
from efx_verify.spec.ir import Scope


def _papers_setting() -> Mapping[str, Any]:
    return write_setting(MULTIGRAPH_GOODS)


class Status(PrintedEnum):
    """What is known of an open obligation. It compares and prints as its string in JSON."""

    #: A concrete example breaks it.
    FALSE = "false"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Coverage:
    """The sizes of instance that a verdict covers."""

    #: The most agents, or None for every size.
    agents: int | None
    description: str

    @classmethod
    def of(cls, scope: Scope | None, setting: Setting = MULTIGRAPH_GOODS) -> "Coverage":
        """Return the coverage of a bounded scope in a setting, or for None that of every size."""
        if scope is None:
            return cls(None, "every size")
        if setting.ends != 2:
            items = setting.items if scope.items > 1 else setting.items.removesuffix("s")
            return cls(scope.agents, f"up to {scope.agents} agents, {scope.items} {items}")
        cuts = f"{scope.partitions} partitions of " if scope.partitions > 1 else ""
        return cls(
            scope.agents, f"up to {scope.agents} agents, {cuts}{scope.bundles} bundles a pair"
        )


@dataclass(frozen=True)
class Counterexample:
    """A concrete run that breaks one part of a statement, confirmed by a replay."""

    part: str
    #: The repair without which this run is possible, if one is known.
    gap: str | None
    instance: Mapping[str, Any]
    start: Mapping[str, list[str]]
    steps: Sequence[Step]
    end: Mapping[str, list[str]]
    #: The label of the property that the run breaks, and how it fails.
    broken: str
    detail: str
    #: Whether a run from the empty allocation reaches `start`. None if that is undecided.
    reachable: bool | None
    trace: Mapping[str, Any]
    #: The values of a lemma's parameters and of the free symbols, by name: as data, and in words.
    parameters: Mapping[str, Any] = field(default_factory=dict)
    context: Mapping[str, str] = field(default_factory=dict)
    #: For each step, the values of the move's parameters in words.
    choices: Sequence[Mapping[str, str]] = ()
    #: That of its part.
    setting: Mapping[str, Any] = field(default_factory=_papers_setting)

    @property
    def where(self) -> str:
        """The context as text, such as "i = a, b = g1"."""
        changing = self.trace.get("variables", ()) if self.steps else ()
        return in_one_line(
            {k: f"{text} at first" if k in changing else text for k, text in self.context.items()}
        )

    @property
    def reach(self) -> str:
        """A sentence on whether a run from the empty allocation reaches the start."""
        if self.reachable is None:
            return "Whether a run from the empty allocation reaches this start is undecided."
        if self.reachable and any(
            self.context.get(k, "{}") != "{}" for k in self.trace.get("variables", ())
        ):
            return (
                "This is the empty allocation, and a variable's first value is arbitrary unless "
                "`requires` fixes it."
            )
        return (
            f"{'A' if self.reachable else 'No'} run from the empty allocation reaches this start."
        )


@dataclass(frozen=True)
class Example:
    """A counterexample to induction: a state, and perhaps a move, at which a proof step fails."""

    instance: Mapping[str, Any]
    start: Mapping[str, list[str]]
    steps: Sequence[Step]
    end: Mapping[str, list[str]]
    detail: str
    #: As in a trace.
    partitions: Sequence[Mapping[str, Any]]
    #: True if it needs no earlier move. None if a run may never reach `start`.
    reachable: bool | None
    #: The values of the parameters and symbols, and the earlier states, that the step speaks of.
    context: Mapping[str, str]
    #: That of the claim whose step fails.
    setting: Mapping[str, Any] = field(default_factory=_papers_setting)

    @property
    def reach(self) -> str:
        """A warning that no run may reach the state, or "" if one is known to."""
        return "" if self.reachable else "A run may never reach this state."

    @property
    def where(self) -> str:
        """The context as text, such as "i = a, b = g1"."""
        return in_one_line(self.context)


@dataclass(frozen=True)
class OpenObligation:
    """A proof obligation that is false or undecided, and so keeps a statement unproved."""

    part: str
    where: str
    name: str
    status: Status
    example: Example | None
    #: What the failure means, and what to try.
    advice: str
    #: The file and line at which the invariant or the claim was written.
    place: str = ""

    @property
    def summary(self) -> str:
        """The obligation, its goal and its status in one line."""
        return f"{self.where} ({self.name}), {self.status}"

    @property
    def fault(self) -> str:
        """The goal's name, and how it fails in the example if there is one."""
        if self.example and self.example.detail:
            return f"{self.name}: {self.example.detail}"
        return self.name


@dataclass(frozen=True)
class PartResult:
    """The verdict on one lemma, contract or route of a statement."""

    name: str
    verdict: Verdict
    scope: Coverage
    reason: str | None = None
    #: A trace for the hypotheses, each example and each move; None where none was found.
    witnesses: Mapping[str, Mapping[str, Any] | None] = field(default_factory=dict)
    #: Why the verdict is unknown, and None for any other verdict.
    cause: Cause | None = None
    #: The instances that it is about.
    setting: Mapping[str, Any] = field(default_factory=_papers_setting)


@dataclass(frozen=True)
class Result:
    """The verdict on one statement in one reading, with its evidence."""

    name: str
    reading: str
    verdict: Verdict
    scope: Coverage
    reason: str | None = None
    counterexamples: Sequence[Counterexample] = ()
    parts: Sequence[PartResult] = ()
    #: With --cvc5: how many of Z3's `unsat` answers there were, and how many it `confirmed`.
    cvc5: Mapping[str, int] | None = None
    #: The statements that it relies on. It is no better than the worst of them.
    relies_on: Sequence[str] = ()
    open: Sequence[OpenObligation] = ()
    #: Python to paste into the spec.
    inferred: Sequence[str] = ()
    #: The instances that it is about. Where the parts that have its verdict differ, it is the one
    #: that the others cover, or None if there is no such one.
    setting: Mapping[str, Any] | None = field(default_factory=_papers_setting)
    #: Why the verdict is unknown, and None for any other verdict.
    cause: Cause | None = None
    #: False if neither it nor what it relies on has a repair, so that the readings are the same.
    readings_differ: bool = True

    @property
    def settings(self) -> list[Setting]:
        """The different settings of its parts."""
        written = [self.setting, *(part.setting for part in self.parts)]
        return list(dict.fromkeys(Setting(**each) for each in written if each))


def without_repeats(results: Sequence[Result]) -> list[Result]:
    """Return the results to show, of which a statement without repairs has one."""
    last = {result.name: result for result in results}
    return [each for each in results if each.readings_differ or each is last[each.name]]


def settings_of(results: Iterable[Result]) -> list[str]:
    """Return a sentence for each different setting among the parts of these results."""
    return settings_in_words(write_setting(each) for result in results for each in result.settings)


def narrowest(scopes: Iterable[Coverage]) -> Coverage:
    """Return the coverage with the fewest agents, which is all that a conjunction covers."""
    return min(scopes, key=lambda scope: (scope.agents is None, scope.agents, scope.description))
