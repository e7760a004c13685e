"""Does `efx prove` notice a broken spec? Run: python benchmarks/mutants.py [LIBRARY [COUNT]]

This is mutation testing (DeMillo, Lipton and Sayward, "Hints on test data selection", 1978).
A mutant is a mutation that is still a spec, and changes what the repaired reading says. It survives
if every statement is still `proved`. The run fails unless survivors/LIBRARY.toml explains just
those.
"""

import pickle
import sys
import tomllib
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from importlib import import_module
from importlib.machinery import SourceFileLoader
from pathlib import Path
from unittest import mock

from efx_verify.kernel.obligations import Sequent, obligations
from efx_verify.kernel.proof import steps
from efx_verify.prover.catalogue import Subject
from efx_verify.prover.examination import ProverOptions, examine
from efx_verify.prover.proof_search import seek_proof
from efx_verify.runtime.deadline import Deadline
from efx_verify.runtime.failures import LostTask
from efx_verify.runtime.tasks import Workers, run_tasks
from efx_verify.spec.elaborator import Elaborator
from efx_verify.spec.ir import PartIR, terms_of
from efx_verify.spec.statements import REPAIRED
from mutations import PACKAGES, Mutation, mutations, path_of

SEED, SECONDS = 0, 600
#: How many mutants of each library are tried and explained.
COUNTS = {"paper": 300, "graphs": 100}
NO_MUTANT, SURVIVED = "no mutant", "survived"


def explained(library: str) -> dict[str, str]:
    """Return the kind of reason for each mutant that is known to survive, by its name."""
    path = Path(__file__).with_name("survivors") / f"{library}.toml"
    reasons = tomllib.loads(path.read_text(encoding="utf-8"))
    return {name: kind for kind, names in reasons.items() for name in names}


def read_specs(library: str, mutation: Mutation | None) -> list[Subject]:
    """Return a library's repaired statements from a fresh import, with the mutation if any."""
    get_code = SourceFileLoader.get_code
    target = path_of(mutation.module) if mutation else None

    def code(loader: SourceFileLoader, name: str) -> object:
        if mutation and name == mutation.module:
            return compile(mutation.source, str(target), "exec")
        return get_code(loader, name)

    with mock.patch.dict(sys.modules), mock.patch.object(SourceFileLoader, "get_code", code):
        for name in list(sys.modules):
            if (
                name.startswith((*PACKAGES.values(), "efx_verify.spec.properties"))
                or name == "efx_verify.spec"
            ):
                del sys.modules[name]
        statements = import_module(PACKAGES[library]).LIBRARY.statements
        elaborator = Elaborator()
        subjects = [Subject.of(statement, REPAIRED, elaborator) for statement in statements]
    return pickle.loads(pickle.dumps(subjects))  # as a worker of `efx prove` gets them


def _steps(part: PartIR) -> Iterator[Sequent]:
    return (step for obligation in obligations(part) for step in steps(obligation))


def _term_ids(subject: Subject) -> list[list[int]]:
    """Return what each part says, without its hints. Equal terms are the same object."""
    return [list(map(id, terms_of(part))) for part in subject.parts.values()]


@cache  # the unchanged specs are the same throughout a process
def _original(library: str) -> tuple[list[Subject], set[Sequent]]:
    subjects = read_specs(library, None)
    return subjects, {s for each in subjects for part in each.parts.values() for s in _steps(part)}


def fate(mutation: Mutation) -> str:
    """Return NO_MUTANT, SURVIVED, or the name of a statement that is no longer proved."""
    originals, known = _original(mutation.library)
    try:
        subjects = read_specs(mutation.library, mutation)
    except Exception:  # it has arguments of the wrong kinds, or the like
        return NO_MUTANT
    pairs = list(zip(subjects, originals, strict=True))
    if all(_term_ids(new) == _term_ids(old) for new, old in pairs):
        return NO_MUTANT
    # A statement also changes with the lemmas that it cites.
    changed = [new for new, old in pairs if set(new.parts.values()) != set(old.parts.values())]
    # One step without a proof is enough, and saves the search for a counterexample.
    new_steps = {
        step: subject.name
        for subject in reversed(changed)
        for part in subject.parts.values()
        for step in _steps(part)
        if step not in known
    }
    deadline = Deadline(SECONDS)
    for step, name in sorted(new_steps.items(), key=lambda item: len(item[0].given)):
        if not seek_proof(step, deadline, guess=True):
            if deadline.left <= 0:
                raise TimeoutError(mutation.name)
            return name
    for subject in changed:
        if examine(subject, ProverOptions(SECONDS)).verdict != "proved":
            return subject.name
    return SURVIVED


def fates(
    candidates: Sequence[Mutation], count: int, workers: Workers
) -> Iterator[tuple[Mutation, str]]:
    """Yield the first `count` mutants among the candidates, each with its fate."""
    done: dict[Mutation, str] = {}
    position = 0
    for mutation, result in run_tasks(fate, candidates, 3 * SECONDS, workers):
        if isinstance(result, LostTask):
            raise RuntimeError(f"{mutation.name}: {result.reason}")
        done[mutation] = result
        while position < len(candidates) and candidates[position] in done:
            first = candidates[position]
            position += 1
            if done[first] != NO_MUTANT:
                yield first, done[first]
                count -= 1
                if count == 0:
                    return


def main(library: str = "paper", count: str = "") -> bool:
    """Print a table of the fates, and return whether just the explained mutants survive."""
    tally = Counter[tuple[str, str]]()
    surprises = []
    kind_of = explained(library)
    sample = fates(mutations(SEED, library), int(count or COUNTS[library]), Workers(None))
    for mutation, result in sample:
        print(f"{result}\t{mutation.name}", file=sys.stderr, flush=True)
        kind = kind_of.get(mutation.name)
        tally[mutation.role, (kind or "unexplained") if result == SURVIVED else "fell"] += 1
        if (result == SURVIVED) != bool(kind):
            surprises.append(f"{'Unexplained' if kind is None else 'Fell'}: {mutation.name}")
    kinds = ["fell", *dict.fromkeys(kind_of.values())]
    print(f"| Mutated | {' | '.join(kinds)} |\n|---|{'---|' * len(kinds)}")
    for role in sorted({role for role, _ in tally}):
        print(f"| {role} | {' | '.join(str(tally[role, kind]) for kind in kinds)} |")
    print(*surprises, sep="\n")
    return not surprises


if __name__ == "__main__":
    import mutants  # by its own name, under which a worker can import it

    sys.exit(not mutants.main(*sys.argv[1:]))
