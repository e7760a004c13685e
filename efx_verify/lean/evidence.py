"""The Lean file for a counterexample or a certificate: the choice of a question and a proof."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import starmap
from typing import Any, cast

from efx_verify.formats.instances import load_instance
from efx_verify.lean.cuts import text_by_cuts
from efx_verify.lean.holds import holds_text
from efx_verify.lean.question import Question
from efx_verify.lean.refutations import refuted_text
from efx_verify.model.claims import FairnessClaim, ScaledNotion
from efx_verify.model.notions import NOTIONS
from efx_verify.model.shapes import Shape
from efx_verify.model.valuation_classes import ValuationClass
from efx_verify.recheck.contents import Certificate, Notions
from efx_verify.recheck.groups import CutCertificate, parse_cut_certificate
from efx_verify.recheck.parsing import parse_certificate, version_of
from efx_verify.runtime.deadline import Deadline


def counterexample_text(question: Question, example: Mapping[str, Any], deadline: Deadline) -> str:
    """Return the file for one of the `counterexamples` of a hunt's result.

    Raises NoLeanFileError with the reason, or TimeoutError.
    """
    instance, shape = load_instance(example["instance"]), question.shape
    if shape.unbounded:
        counts = Counter(frozenset(instance.ends(good)) for good in instance.goods)
        groups = (frozenset(shape.agents[i] for i in ends) for ends in shape.unbounded)
        shape = shape.with_goods([counts[ends] for ends in groups])
    return refuted_text(
        replace(question, shape=shape), instance, example.get("allocation"), deadline
    )


def certificate_text(document: Any, deadline: Deadline) -> str:
    """Return the file that proves what a certificate itself claims. It raises as the others do."""
    if version_of(document) == 3:
        question = _question_of_cuts(parse_cut_certificate(document))
    else:
        question = _question_of(parse_certificate(document))
    return certified_text(question, document, deadline)


def certified_text(question: Question, document: Mapping[str, Any], deadline: Deadline) -> str:
    """Return the file that proves the question's claim from a certificate.

    The certificate is about the same shape, but may be for plain EFX where the claim is weaker, and
    for a wider class. Raises NoLeanFileError with the reason, or TimeoutError.
    """
    if version_of(document) == 3:
        return text_by_cuts(question, parse_cut_certificate(document), deadline)
    return holds_text(question, parse_certificate(document), deadline)


def _question_of(certificate: Certificate) -> Question:
    asked = certificate.question

    def claim(notions: Notions) -> FairnessClaim:
        demands = sorted(set(notions), key=lambda each: (NOTIONS.position(each[0]), each[1]))
        return FairnessClaim(tuple(starmap(ScaledNotion, demands)), unallocated=asked.unallocated)

    shape = Shape(
        "",
        tuple(asked.agents),
        tuple(tuple(sorted(ends)) for ends in asked.ends),
        tuple(asked.goods),
        kinds=_classes(asked.kinds.first),
        alike=_classes(asked.first_alike),
        items=asked.setting.items,
        entitlements=() if asked.setting.entitlements == "equal" else tuple(asked.entitlements),
    )
    oriented: Notions = [("oriented", 1)] if asked.claim == "orientation" else []
    return Question(
        shape,
        claim([*oriented, *asked.notions]),
        cast(ValuationClass, asked.setting.valuations),
        claim(asked.given_notions) if asked.given else None,
    )


def _classes(first: Sequence[int]) -> tuple[tuple[int, ...], ...]:
    """Return the classes of two or more indices that have the same entry in `first`."""
    classes = (tuple(k for k, x in enumerate(first) if x == key) for key in dict.fromkeys(first))
    return tuple(members for members in classes if len(members) > 1)


def _question_of_cuts(certificate: CutCertificate) -> Question:
    groups = [(tuple(sorted(group.ends)), group.goods) for group in certificate.groups]
    shape = Shape(
        "",
        tuple(certificate.agents),
        tuple(ends for ends, goods in groups for _ in range(goods or 0)),
        unbounded=tuple(ends for ends, goods in groups if goods is None),
    )
    return Question(shape, FairnessClaim.plain_efx(certificate.claim == "orientation"), "monotone")
