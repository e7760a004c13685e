"""A true and a false lemma in the standard model, as in docs/how-to/prove.md.

Run: efx prove examples/first_lemmas.py
"""

from efx_verify import spec
from efx_verify.spec import Claim, Lemma, State

STANDARD = spec.Setting(ends="any", valuations="additive", items="goods")


@Lemma(setting=STANDARD)
def efx_gives_ef1(X: State) -> Claim:
    return Claim(given=[spec.efx(X)], then=[spec.ef1(X)])


@Lemma(setting=STANDARD)
def ef1_gives_efx(X: State) -> Claim:
    return Claim(given=[spec.ef1(X)], then=[spec.efx(X)])
