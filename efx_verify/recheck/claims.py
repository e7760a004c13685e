"""The SMT encoding of one leaf: for each notion, exactly when an allocation fails it.

The notions are those of docs/reference/claims.md, written a second time and negated. An allocation
X is a list of shares, and each share is a bit mask. Values are signed. Since each condition is
exact, its negation says that a given claim is met.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, permutations

from efx_solver.errors import quote
from efx_solver.exact import Value
from efx_verify.formats.documents import input_error
from efx_verify.kernel.setting import Method
from efx_verify.recheck.classes import declare_profile
from efx_verify.recheck.contents import CERTIFIED_SETTINGS, Leaf, Notions, Question
from efx_verify.recheck.efficiency import Rivals
from efx_verify.recheck.formula import FALSE, TRUE, Script, all_of, any_of, below, negation
from efx_verify.recheck.parsing import EFKX, size_above_limit
from efx_verify.recheck.sets import singletons
from efx_verify.runtime.deadline import Deadline

#: Each notion is encoded by its definition for the kind of items. What is left out for goods or for
#: chores is argued where that is done, from this alone: more goods are worth no less, and more
#: chores no more.
NOTION_ENCODING = Method("the recheck of the notions", *CERTIFIED_SETTINGS)
#: A maximin share lists every split of the goods.
MAX_GOODS_TO_SPLIT = 14
#: The notion that each weighted one is if entitlements are equal.
_UNWEIGHTED = {"wef": "envy-free", "wef1": "ef1", "wefx": "efx"}


def encode(question: Question, leaf: Leaf, deadline: Deadline) -> str:
    """Return SMT-LIB for: under a profile of the leaf, each of its allocations fails the claim.

    If there is a given claim, each also meets that. Raises TimeoutError when the time is up.
    """
    NOTION_ENCODING.require(question.setting)
    script = Script(question, leaf, deadline)
    failures = _Failures(question, script)
    for holders in leaf.allocations:
        deadline.require()
        X = question.shares(holders)
        script.require(negation(failures.of_claim(question.given_notions, X)))
        script.require(failures.of_claim(question.notions, X))
    declarations = []
    for line in declare_profile(question, script.mentioned):
        script.charge()
        declarations.append(line)
    return "\n".join([*declarations, *dict.fromkeys(script.lines)])


class _Failures:
    """The conditions on a profile under which allocations fail the notions."""

    def __init__(self, question: Question, script: Script) -> None:
        self._question = question
        self._script = script
        self._items = question.setting.items
        self._rivals = Rivals(question, script)
        self._everything = (1 << len(question.goods)) - 1
        # The question is fixed, so the agent, the goods and the number of parts decide a maximin
        # share, and the agent, its share and the factor decide a failure of epistemic EFX.
        self._maximin_shares: dict[tuple[int, int, int], str] = {}
        self._epistemic: dict[tuple[int, int, Value], str] = {}

    def of_claim(self, notions: Notions, X: list[int]) -> str:
        """Return the condition that X fails one of the notions."""
        return any_of(way for notion, factor in notions for way in self._of(notion, factor, X))

    def _of(self, notion: str, factor: Value, X: list[int]) -> Iterator[str]:
        """Yield conditions such that X fails the notion exactly if one of them holds."""
        less = self._script.less
        everything, weights = self._everything, self._question.entitlements
        n = len(X)
        agents, pairs = range(n), permutations(range(n), 2)
        match notion:
            case "wef" | "wef1" | "wefx":
                for i, j in pairs:
                    scale = factor * Fraction(weights[i], weights[j])
                    yield from self._envy(_UNWEIGHTED[notion], i, X[i], X[j], scale)
            case "epistemic-efx":
                for i in agents:
                    yield self._never_content(i, X[i], factor)
            case "proportional":
                for i in agents:
                    yield less(i, X[i], everything, Fraction(factor, n))
            case "wprop":
                for i in agents:
                    yield less(i, X[i], everything, factor * Fraction(weights[i], sum(weights)))
            case "prop1":
                for i in agents:
                    shares = (X[i] ^ g for g in [0, *singletons(everything)])
                    yield all_of(less(i, s, everything, Fraction(factor, n)) for s in shares)
            case "mms":
                for i in agents:
                    yield self._below_maximin(i, X[i], everything, n, factor)
            case "pmms":
                for i, j in pairs:
                    yield self._below_maximin(i, X[i], X[i] | X[j], 2, factor)
            case "pareto":
                yield from self._rivals.dominate(X)
            case "utilitarian":
                yield self._rivals.have_larger_sum(X, factor)
            case "leximin":
                yield from self._rivals.have_larger_sorted_values(X)
            case "nash":
                yield from self._rivals.have_larger_product(X)
            case "oriented":
                if any(X[i] & ~self._question.own[i] for i in agents):
                    yield TRUE
            case _:
                for i, j in pairs:
                    yield from self._envy(notion, i, X[i], X[j], factor)

    def _envy(self, notion: str, i: int, mine: int, theirs: int, factor: Value) -> Iterator[str]:
        """Yield conditions such that one holds exactly if agent i objects to another share."""
        script = self._script

        def envies(out_of_mine: int = 0, out_of_theirs: int = 0) -> str:
            return script.less(i, mine ^ out_of_mine, theirs ^ out_of_theirs, factor)

        if notion == "envy-free":
            yield envies()
            return
        if self._items == "mixed":
            if notion == "ef1":
                removals = [*map(envies, singletons(mine))]
                yield all_of([envies(), *removals, *(envies(0, g) for g in singletons(theirs))])
                return
            if notion not in ("efx", "efx-positive"):
                raise AssertionError(notion)
            ways = [all_of([script.less(i, c, 0), envies(c)]) for c in singletons(mine)]
            for g in singletons(theirs):
                counts = negation(script.less(i, g, 0)) if notion == "efx" else script.less(i, 0, g)
                ways.append(all_of([counts, envies(0, g)]))
            yield all_of([envies(), any_of(ways)])
            return

        # Goods are removed from the other share, and chores from one's own.
        are_goods = self._items == "goods"
        source = theirs if are_goods else mine

        def envies_without(removed: int) -> str:
            return envies(0, removed) if are_goods else envies(removed)

        if notion == "efx":
            yield from map(envies_without, script.cheapest_to_remove(i, source))
        elif notion == "efx-positive":
            for g in singletons(source):
                counts = script.less(i, 0, g) if are_goods else script.less(i, g, 0)
                yield all_of([counts, envies_without(g)])
        elif notion == "ef1":
            # Any such removal does as well as none, and none as well as one from the other side.
            yield all_of(map(envies_without, singletons(source) or [0]))
        elif match := EFKX.fullmatch(notion):
            size = min(int(match[1]), source.bit_count())
            yield from map(envies_without, map(sum, combinations(singletons(source), size)))
        else:
            raise AssertionError(notion)

    def _never_content(self, i: int, share: int, factor: Value) -> str:
        """Return the condition that i fails EFX however the others share all the other items."""
        script, kinds = self._script, self._question.kinds
        key = (self._question.first_alike[i], kinds.standard(share), factor)

        def objects_to(part: int) -> str:
            script.charge()
            return script.named(any_of(self._envy("efx", i, share, part, factor)), "Bool")

        if key not in self._epistemic:
            splits = kinds.splits(self._everything ^ share, len(self._question.agents) - 1)
            never = all_of(any_of(map(objects_to, split)) for split in splits)
            self._epistemic[key] = script.named(never, "Bool")
        return self._epistemic[key]

    def _below_maximin(self, i: int, share: int, goods: int, parts: int, factor: Value) -> str:
        """Return the condition that some split has v_i(share) < factor * v_i(P) for each part P."""
        self._script.charge()
        goods &= self._question.own[i]
        # For goods, neither an empty part nor, with a factor up to 1, a part in the share beats it.
        is_enough = goods.bit_count() < parts or (factor <= 1 and not goods & ~share)
        if self._items == "goods" and is_enough:
            return FALSE
        return below(self._script.value(i, share), self._maximin_share(i, goods, parts), factor)

    def _maximin_share(self, i: int, goods: int, parts: int) -> str:
        kinds, script = self._question.kinds, self._script
        key = (self._question.first_alike[i], kinds.standard(goods), parts)
        if key in self._maximin_shares:
            return self._maximin_shares[key]
        if excess := size_above_limit(kinds, goods, MAX_GOODS_TO_SPLIT, "that"):
            agent = quote(self._question.agents[i])
            raise input_error(("claim",), f"a maximin share of the agent {agent} splits {excess}")
        # With enough goods, a split without an empty part is worth at least the 0 of one with it.
        splits = (kinds.partitions if self._items == "goods" else kinds.splits)(goods, parts)
        share = script.max_min((script.value(i, part) for part in split) for split in splits)
        self._maximin_shares[key] = share
        return share
