"""`recheck`: does a certificate establish its claim? If so, it can be made a proof in Lean."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from efx_verify.api.options import require_numbers
from efx_verify.formats.documents import load
from efx_verify.formats.files import Source, naming, require_separate
from efx_verify.formats.saving import keeping_results
from efx_verify.model.verdicts import Verdict
from efx_verify.runtime.deadline import seconds_allowed
from efx_verify.runtime.interrupts import interruptible

if TYPE_CHECKING:
    from efx_verify.recheck.certificates import RecheckResult


@interruptible()
@keeping_results
def recheck_certificate(
    certificate: Source | Mapping[str, Any],
    *,
    lean: Source | None = None,
    timeout: float | None = 600,
    jobs: int | None = None,
) -> "RecheckResult":
    """Confirm a hunt's certificate with a second solver.

    The result has `verdict`, `reason`, `lean` and `lean_reason`.

    Args:
        certificate: A file that `hunt` saved, or its content.
        lean: A file in which to write a proof in Lean, if the certificate is confirmed.
        timeout: The seconds for the recheck, and again for the proof, or None for no limit.
        jobs: The number of worker processes. The default is one for each core.
    """
    from efx_verify.recheck.certificates import recheck

    require_numbers(timeout=timeout, jobs=jobs)
    require_separate([lean], [None if isinstance(certificate, Mapping) else certificate])
    seconds = seconds_allowed(timeout)
    with naming(certificate):
        document = load(certificate)  # once, since it may come from a pipe
        result = recheck(document, seconds, isolated=True, jobs=jobs)
    if not lean:
        return result
    from efx_verify.api.lean_files import without_file, write_for_certificate

    if result.verdict != Verdict.HOLDS:
        return replace(result, **without_file("the certificate is not confirmed"))
    return replace(result, **write_for_certificate(document, lean, seconds))
