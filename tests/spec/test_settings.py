"""A claim is read in its own setting, whatever it shares with claims of other settings."""

from functools import cache

import pytest

from efx_verify import spec
from efx_verify.kernel import proof
from efx_verify.kernel.obligations import obligations
from efx_verify.kernel.programs import X
from efx_verify.kernel.setting import MONOTONE_CHORES, MULTIGRAPH_GOODS
from efx_verify.prover.proof_search import seek_proof
from efx_verify.runtime.deadline import Deadline
from efx_verify.spec import (
    AGENTS,
    BUNDLES,
    Agent,
    Algorithm,
    Bundle,
    Bundles,
    Claim,
    Contract,
    History,
    Invariant,
    Lemma,
    Measure,
    Move,
    Route,
    Setting,
    State,
    While,
    drop,
    efx,
    value,
)
from efx_verify.spec.errors import SpecError
from efx_verify.spec.memo import using
from efx_verify.spec.settings import current_setting, in_setting
from worlds import SPEC_SETTINGS

GOODS, CHORES = Setting(), Setting(items="chores")
STANDARD = Setting(ends="any")
R = spec.Family("R")
SHARES = State(R, BUNDLES, Bundles.of())


def is_proved(part):
    steps = (step for each in obligations(part.ir) for step in proof.steps(each))
    all(seek_proof(step, Deadline(60), quickly=True) for step in steps)
    return proof.is_proved(part.ir, part.ir)


def efx_of(items):
    with in_setting(Setting(items=items).ir):
        return efx(X)


def only_efx(X):
    return [efx(X)]


@pytest.mark.parametrize("order", [(GOODS, CHORES), (CHORES, GOODS)], ids=["goods", "chores"])
def test_shared_functions_and_definitions_are_read_for_each_kind_of_items(order):
    def move(X: State):
        return Move(efx(X), X)

    algorithm = Algorithm("shared", While(1, move))
    invariant = Invariant(
        only_efx,
        also=lambda at: [efx(at.X)],
        measure=Measure(AGENTS, lambda X, i: [efx(X)]),
        by_exit=lambda at: [efx(at.X)],
    )
    history = History([], only_efx)
    shared = {"loops": {1: invariant}, "preserves": [efx], "always": only_efx, "history": history}
    assert efx_of("goods") is not efx_of("chores")
    with using({}):
        for setting in order:
            contract = Contract(algorithm, only_efx, only_efx, setting=setting, **shared)
            route = Route(only_efx, [contract], only_efx).ir
            (read,) = route.contracts
            (loop,), (notes,) = read.algorithm, read.annotations
            found = {*route.given, *route.ensures, *read.requires, *read.ensures, *read.preserves}
            found |= {*read.always, *read.history.after_first, loop.when, *notes.promises}
            found |= {*notes.also, *notes.by_exit, *notes.ranking.key}
            assert found == {efx_of(setting.items)}


def test_a_cited_lemma_is_read_in_its_own_setting_and_the_claim_goes_on_in_its():
    inner = Lemma(lambda X: Claim([], [efx(X)]))
    outer = Lemma(lambda X: Claim([], [efx(X)], by=[inner(X), efx(X)]), setting=CHORES).ir
    cited, after = outer.by_entry
    assert cited.data.ensures == (efx_of("goods"),)
    assert (after, *outer.ensures) == (efx_of("chores"),) * 2


def test_an_error_leaves_no_setting_behind():
    with pytest.raises(SpecError):
        _ = Lemma(lambda X: None, setting=CHORES).ir
    assert current_setting() == MULTIGRAPH_GOODS


@pytest.mark.parametrize("notion", [spec.efx, spec.ef1])
def test_a_notion_that_was_built_outside_a_claim_on_chores_is_refused_in_it(notion):
    """Read for goods, it says that no removal helps an agent, which would be proved from it."""
    early = notion(SHARES)

    def claim(X: State, i: Agent):
        return Claim([early], [value(i, R(i)) >= drop(i, R(i))])

    assert Lemma(claim).ir
    with pytest.raises(SpecError, match=r"was built for goods, but the claim is about .* chores"):
        _ = Lemma(claim, setting=CHORES).ir


def test_nor_may_a_claim_on_goods_have_one_that_was_kept_from_a_claim_on_chores():
    kept = cache(lambda: efx(SHARES).called("fair"))
    assert Lemma(lambda X: Claim([], [kept()]), setting=CHORES).ir
    with pytest.raises(SpecError, match="`efx` was built for chores"):
        _ = Lemma(lambda X: Claim([], [kept()])).ir


def test_a_hint_that_was_built_outside_a_claim_on_chores_is_refused_in_it():
    early = spec.monotone(Agent.named("i"), Bundles.of(), BUNDLES)
    with pytest.raises(SpecError, match="the theory of monotone goods"):
        _ = Lemma(lambda X: Claim([], [efx(X)], by=[early]), setting=CHORES).ir


def test_the_users_own_formula_may_have_any_name():
    assert Lemma(lambda X: Claim([], [spec.complete(X).called("efx")]), setting=CHORES).ir


def named(setting):
    return Setting(setting.ends, setting.valuations, setting.items)


#: Each hint about values, and the classes in which it may be used.
HINTS = {
    "monotone": (spec.monotone, 2, "monotone subadditive cancelable additive"),
    "removal": (spec.removal, 1, "monotone subadditive cancelable additive"),
    "largest_removal": (spec.largest_removal, 1, "monotone subadditive cancelable additive"),
    "subadditive": (spec.subadditive, 2, "subadditive additive"),
    "cancelable": (spec.cancelable, 3, "cancelable additive"),
    "additive": (spec.additive, 2, "additive"),
}


@pytest.mark.parametrize("name", HINTS)
def test_a_hint_about_values_is_accepted_in_its_classes_only(name):
    hint, sets, classes = HINTS[name]

    def claim(X: State, i: Agent, S: Bundles, T: Bundles, U: Bundles):
        return Claim([], [i == i], by=[hint(i, *(S, T, U)[:sets])])

    for setting in SPEC_SETTINGS:
        lemma = Lemma(claim, setting=named(setting))
        if setting.valuations in classes.split():
            # The one step is that of the conclusion, so the hint is taken without proof.
            assert [len(each.deductions) for each in obligations(lemma.ir)] == [1]
        else:
            with pytest.raises(SpecError, match=f"but the claim is about {setting}"):
                _ = lemma.ir


def test_only_a_claim_with_any_ends_assumes_single_items_and_nothing_retired():
    def single(X: State, b: Bundle):
        return Claim([], [spec.SINGLES.has(b)])

    def in_play(X: State, b: Bundle):
        return Claim([], [X.in_play.has(b)])

    for claim in (single, in_play):
        wide = Lemma(claim, setting=STANDARD)

        def citing(X: State, b: Bundle, wide=wide, claim=claim):
            return Claim([], claim(X, b).then, by=[wide(X, b)])

        assert is_proved(wide)
        assert not is_proved(Lemma(citing))


def test_a_cited_lemma_with_any_ends_needs_a_state_with_nothing_retired():
    @Lemma(setting=STANDARD)
    def in_play(X: State, b: Bundle):
        return Claim([], [X.in_play.has(b)])

    @Lemma(setting=STANDARD)
    def absurd(X: State, b: Bundle):
        return Claim([], [b != b], by=[in_play(X.retire(BUNDLES), b)])

    assert is_proved(in_play)
    assert not is_proved(absurd)


def test_a_route_in_a_multigraph_must_establish_what_a_contract_with_any_ends_assumes():
    def singles(X):
        return [BUNDLES <= spec.SINGLES]

    contract = Contract(Algorithm("nothing"), lambda X: [], singles, setting=STANDARD)
    assert is_proved(Route(lambda X: [], [contract], singles))
    assert not is_proved(Route(lambda X: [], [contract], singles, setting=GOODS))


def test_a_route_has_the_setting_that_its_contracts_share_or_a_narrower_one():
    def contract(setting):
        return Contract(Algorithm("nothing"), only_efx, only_efx, setting=setting)

    chores, additive = Setting(ends="any", items="chores"), Setting(valuations="additive")
    assert Route(only_efx, [contract(chores)] * 2, only_efx).ir.setting == MONOTONE_CHORES
    mixed = Route(only_efx, [contract(STANDARD), contract(GOODS)], only_efx, setting=additive)
    assert mixed.ir.setting == additive.ir
