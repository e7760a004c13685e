"""The names of certificates and Lean files, chosen so that different hunts can share a folder."""

from pathlib import Path

from efx_verify.formats.files import Source, file_for
from efx_verify.hunter.question import Hunt


def certificate_file(folder: Source, task: Hunt) -> Path:
    """Return the path of a certificate, named for its graph and each option that is no default."""
    shape, claim = task.shape, task.claim
    words = [shape.label, *shape.alike_labels]
    if task.given:
        words.append(f"given {task.given}")
    if str(claim) != "efx":
        words.append(str(claim))
    if claim.unallocated:
        words.append(f"unallocated {claim.unallocated}")
    if task.valuations != "monotone":
        words.append(task.valuations)
    if shape.items != "goods":
        words.append(shape.items)
    if shape.entitlements:
        words.append(f"entitlements {','.join(map(str, shape.entitlements))}")
    if task.best_factor:
        words.append("best factor")
    return file_for(folder, " ".join(filter(None, words)), "certificate")


def lean_file(folder: Source, task: Hunt) -> Path:
    """Return the path of a Lean file, which is named as a certificate is."""
    return certificate_file(folder, task).with_suffix("").with_suffix(".lean")
