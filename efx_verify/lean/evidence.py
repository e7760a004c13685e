"""The Lean file for a certificate: the choice of a proof by the certificate's version."""

from collections.abc import Mapping
from typing import Any

from efx_verify.lean.cuts import text_by_cuts
from efx_verify.lean.holds import holds_text
from efx_verify.lean.question import Question
from efx_verify.recheck.groups import parse_cut_certificate
from efx_verify.recheck.parsing import parse_certificate, version_of
from efx_verify.runtime.deadline import Deadline


def certified_text(question: Question, document: Mapping[str, Any], deadline: Deadline) -> str:
    """Return the file that proves the question's claim from a certificate.

    The certificate is about the same shape, but may be for plain EFX where the claim is weaker, and
    for a wider class. Raises NoLeanFileError with the reason, or TimeoutError.
    """
    if version_of(document) == 3:
        return text_by_cuts(question, parse_cut_certificate(document), deadline)
    return holds_text(question, parse_certificate(document), deadline)
