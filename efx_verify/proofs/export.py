"""The questions put to Z3, as SMT-LIB files and as cvc5 answers them."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from efx_solver.errors import SolverError
from efx_verify.deadline import Deadline
from efx_verify.formats.files import make_folder, safe_name, write_text
from efx_verify.proofs.deciding import Query

_SECONDS = 2


def smt_lib(query: Query) -> str:
    """With Z3's settings, which other solvers skip."""
    options = "".join(
        f"(set-option :{'smt.' * (name != 'auto_config')}{name} {str(setting).lower()})\n"
        for name, setting in query.options.items()
    )
    return (
        f"; efx-obligation/1: {query.name!a}\n{options}(set-logic ALL)\n"
        f"(set-info :status {query.answer})\n{query.script}(check-sat)\n"
    )


def export(folder: Path, queries: Mapping[str, Sequence[Query]]) -> None:
    for part, asked in queries.items():
        home = make_folder(folder / safe_name(part))
        for number, query in enumerate((q for q in asked if q.script), 1):
            write_text(home / f"{number:03}-{safe_name(query.name)}.smt2", smt_lib(query))


def recheck(queries: Sequence[Query], deadline: Deadline) -> dict[str, int]:
    claimed = {query.script: query for query in queries if query.answer == "unsat"}
    confirmed = sum(deadline.left > 0 and _cvc5_confirms(query) for query in claimed.values())
    return {"obligations": len(claimed), "confirmed": confirmed}


def _cvc5_confirms(query: Query) -> bool:
    import cvc5

    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", str(1000 * _SECONDS))
    solver.setOption("user-pat", "strict")
    solver.setOption("decision", "justification")
    solver.setLogic("ALL")
    parser = cvc5.InputParser(solver)
    portable = re.sub(r" :weight \d+", "", query.script)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, portable, "obligation")
    while not (command := parser.nextCommand()).isNull():
        command.invoke(solver, parser.getSymbolManager())
    answer = solver.checkSat()
    if answer.isSat():
        raise SolverError(f"Z3 and cvc5 disagree on {query.name}")
    return bool(answer.isUnsat())
