"""How a command ends: the exit code and the message for whatever goes wrong."""

import atexit
import functools
import logging
import os
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import nullcontext, redirect_stderr, redirect_stdout
from typing import Any, NoReturn

import typer

from efx_solver.errors import InputError
from efx_verify.answers.output import Exit, command_line, complain, complaints, piped, print_json
from efx_verify.formats.saving import Saving, collecting_failures
from efx_verify.runtime.digits import without_digit_limit
from efx_verify.runtime.display import showing_progress
from efx_verify.runtime.failures import is_out_of_memory
from efx_verify.runtime.logs import show_log
from efx_verify.runtime.streams import UnbreakableStream

#: The commands that have started. It is empty while the options are still being parsed.
started: list[object] = []
#: The flag of each parameter for which "-" means standard output, and not standard input.
_OUTPUT_FLAGS = {"output": "--output", "trace_file": "--trace", "report": "--report"}
#: After Ctrl-C, the seconds for stopping workers and removing drafts.
_CLEANUP_SECONDS = 1.5


def with_exit_codes(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that every way of ending gets its exit code and message.

    Python's own exit code for a crash is 1, which would read as "refuted".
    """

    @functools.wraps(command)
    def guarded(**arguments: Any) -> None:
        started.append(command)
        out: Any = UnbreakableStream(sys.stdout)
        err: Any = UnbreakableStream(sys.stderr)
        with redirect_stdout(out), redirect_stderr(err), collecting_failures() as saving:
            code = _run(command, arguments, saving)
            out.flush()
            if out.failures:
                failure = out.failures[0]
                if isinstance(failure, BrokenPipeError):
                    code = Exit.PIPE_CLOSED
                else:
                    saving.failures["-"] = f"standard output: cannot be written: {failure.strerror}"
            if saving.failures:
                complain(saving.message)
                if code not in (Exit.FAULT, Exit.INTERRUPTED):
                    code = Exit.BAD_INPUT
        # A later report, asked for from Python, is not this command's.
        command_line.clear()
        complaints.clear()
        raise typer.Exit(code)

    return guarded


def _run(command: Callable[..., None], arguments: dict[str, Any], saving: Saving) -> int:
    """Run the command with its log, progress and warnings, and return its exit code."""
    piped[:] = [flag for name, flag in _OUTPUT_FLAGS.items() if arguments.get(name) == "-"]
    try:
        if piped and arguments.get("as_json"):
            raise InputError(f"--json and {piped[0]} - cannot share standard output")
        log = show_log(logging.DEBUG) if arguments.get("verbose", 0) >= 2 else nullcontext()
        with log, warnings.catch_warnings(), without_digit_limit(), showing_progress():
            warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
            command(**arguments)
    except typer.Exit as stop:
        return stop.exit_code
    except Exception as error:
        saving.is_cut_short = True
        if _is_interrupted.is_set():  # a library may have turned the interrupt into this error
            return Exit.INTERRUPTED
        code, message = _explain(error)
        if code == Exit.FAULT:
            traceback.print_exc()
        complain(message)
        if arguments.get("as_json"):
            print_json({"error": message})
        return code
    return Exit.HOLDS


def _explain(error: Exception) -> tuple[Exit, str]:
    if is_out_of_memory(error):
        return Exit.UNDECIDED, "there is not enough memory"
    if isinstance(error, InputError):
        return Exit.BAD_INPUT, str(error)
    if isinstance(error, OSError) and error.strerror:  # the system's refusal is no fault of ours
        place = f"{error.filename}: " if error.filename else ""
        return Exit.BAD_INPUT, place + error.strerror
    return Exit.FAULT, f"internal fault, please report it: {error}"


_is_interrupted = threading.Event()


def end_soon() -> None:
    """Make the process exit shortly after Ctrl-C, even if users' code catches the interrupt."""
    _is_interrupted.set()
    threading.Timer(_CLEANUP_SECONDS, os._exit, [Exit.INTERRUPTED]).start()


def end_interrupted() -> NoReturn:
    """Exit at once after Ctrl-C, without freeing a large instance or waiting for a solver."""
    with redirect_stderr(UnbreakableStream(sys.stderr)):
        complain("interrupted")
        atexit._run_exitfuncs()  # multiprocessing removes its semaphores
    os._exit(Exit.INTERRUPTED)
