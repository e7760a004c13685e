"""The kernel uses an axiom, a rule, a lemma or an earlier proof only where its setting allows."""

from dataclasses import replace

import pytest
import z3

from efx_verify import spec
from efx_verify.kernel import axioms, proof, rules
from efx_verify.kernel.model import drop, ends, neighbours, pair, value
from efx_verify.kernel.obligations import Sequent, obligations
from efx_verify.kernel.programs import Chain, Program, Triple, X
from efx_verify.kernel.setting import MONOTONE_GOODS, MULTIGRAPH_GOODS, OutsideSettingError, Setting
from efx_verify.kernel.terms import TRUE, Agent, Agents, Bundle, Bundles, at_most, count, implies
from efx_verify.kernel.translation import Translation
from efx_verify.prover.proof_search import seek_proof
from efx_verify.runtime.deadline import Deadline
from methods import SETTINGS, methods_of
from worlds import SPEC_SETTINGS

i, j = map(Agent.named, "ij")
b, c = map(Bundle.named, "bc")
S, T = map(Bundles.named, "ST")
CHORES = Setting(items="chores")
WIDEST = Setting(ends="any", items="mixed", entitlements="any")
TWO_ENDS = at_most(2, ends(b))
UNIVERSAL = [theory for theory in axioms.THEORIES if theory.applies_to(WIDEST)]
RESTRICTED = [theory for theory in axioms.THEORIES if theory not in UNIVERSAL]


def lemma(goal, setting, *hints):
    return Triple((), Program("test", ()), (goal,), (), (), hints, (), setting=setting)


def is_proved(claim):
    for obligation in obligations(claim):
        for step in proof.steps(obligation):
            seek_proof(step, Deadline(60))
    return proof.is_proved(claim, claim)


def as_axiom(name, setting):
    return Translation(Sequent((), TRUE, setting), [name])


def as_hint(name, setting):
    variables = sorted(axioms.AXIOMS[name].variables, key=lambda variable: variable.data.lower())
    return rules.is_valid_by_construction(rules.instance_of(name, *variables), setting)


@pytest.mark.parametrize("use", [as_axiom, as_hint])
@pytest.mark.parametrize("theory", RESTRICTED, ids=lambda theory: theory.name)
def test_each_axiom_is_refused_outside_its_settings(theory, use):
    outside = [s for s in {*SETTINGS, *SPEC_SETTINGS} if not theory.applies_to(s)]
    assert outside
    for name in theory.axioms:
        assert use(name, theory.settings[0])
        for setting in outside:
            with pytest.raises(OutsideSettingError, match=f"{theory.name} .* not for {setting}"):
                use(name, setting)


def test_no_two_theories_have_an_axiom_of_one_name():
    assert sum(len(theory.axioms) for theory in axioms.THEORIES) == len(axioms.AXIOMS)


def test_the_other_theories_and_rules_apply_everywhere():
    assert methods_of("efx_verify.kernel") == {rules.FINITE_SET_RULES}
    for method in (*UNIVERSAL, rules.FINITE_SET_RULES):
        assert all(map(method.applies_to, SETTINGS))
    counted = implies(at_most(2, S), count(S) <= 2)
    assert is_proved(lemma(counted, WIDEST, rules.small(2, S)))
    assert is_proved(lemma(implies(neighbours(i).has(j), neighbours(j).has(i)), WIDEST))


@pytest.mark.parametrize(
    ("goal", "sound", "unsound"),
    [
        (TWO_ENDS, CHORES, MONOTONE_GOODS),
        (
            implies((i != j) & (Agents.of(i, j) <= ends(b) & ends(c)), pair(b).has(c)),
            CHORES,
            WIDEST,
        ),
        (value(i, S) >= 0, MONOTONE_GOODS, CHORES),
        (drop(i, S) <= value(i, S), MONOTONE_GOODS, Setting(items="mixed")),
    ],
)
def test_a_proof_in_the_default_setting_does_not_count_in_another(goal, sound, unsound):
    default = lemma(goal, MULTIGRAPH_GOODS)
    assert is_proved(default)
    assert is_proved(replace(default, setting=sound))
    assert not is_proved(replace(default, setting=unsound))
    assert not proof.is_proved(replace(default, setting=unsound), default)


def test_a_search_cannot_add_a_rule_of_another_setting():
    rule = spec.monotone(i, S, T)
    with pytest.raises(OutsideSettingError, match="monotone goods"):
        proof.attempt(Translation(Sequent((rule,), rule, CHORES), []), [], {}, z3.Context())


def test_a_lemma_counts_only_where_its_setting_covers_the_claim():
    narrow = lemma(TWO_ENDS, MULTIGRAPH_GOODS).cited(X, {})
    assert is_proved(lemma(TWO_ENDS, MULTIGRAPH_GOODS, narrow))
    assert not is_proved(lemma(TWO_ENDS, MONOTONE_GOODS, narrow))
    assert not is_proved(lemma(TWO_ENDS.because(narrow), MONOTONE_GOODS))

    counted = implies(at_most(2, T), count(T) <= 2)
    wide = lemma(counted, MONOTONE_GOODS, rules.small(2, T)).cited(X, {})
    assert is_proved(lemma(counted, MULTIGRAPH_GOODS, wide))
    assert not is_proved(lemma(counted, CHORES, wide))


def test_a_chain_is_proved_in_its_own_setting():
    narrow = lemma(TWO_ENDS, MULTIGRAPH_GOODS)
    assert is_proved(Chain((), (narrow,), (TWO_ENDS,)))
    with pytest.raises(OutsideSettingError, match="the contract of algorithm test"):
        obligations(Chain((), (narrow,), (TWO_ENDS,), setting=MONOTONE_GOODS))

    unaided = Chain((), (), (TWO_ENDS,))
    assert is_proved(unaided)
    assert not is_proved(replace(unaided, setting=MONOTONE_GOODS))
    assert not proof.is_proved(replace(unaided, setting=MONOTONE_GOODS), unaided)
