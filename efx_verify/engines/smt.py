"""The one place that calls Z3."""

import threading
from collections.abc import Mapping, Sequence

import z3


class Session:
    """One script, asked one or more questions."""

    def __init__(
        self,
        script: str,
        options: Mapping[str, object] | None = None,
        context: z3.Context | None = None,
    ) -> None:
        self._context = context or z3.Context()
        self._solver = z3.SimpleSolver(ctx=self._context)
        for name, setting in (options or {}).items():
            self._solver.set(name, setting)
        self._solver.set("ctrl_c", False)
        self._solver.from_string(script)

    def satisfiable(self, seconds: float, assuming: Sequence[str] = ()) -> bool | None:
        """None when the time is up or Z3 gives up."""
        if seconds <= 0:
            return None
        self._solver.set("timeout", max(1, int(seconds * 1000)))
        # Z3 can miss its own time-out, so a timer interrupts it as well.
        alarm = threading.Timer(seconds + 1, self._context.interrupt)
        alarm.daemon = True
        alarm.start()
        try:
            answer = self._solver.check(*(z3.Bool(name, self._context) for name in assuming))
        finally:
            alarm.cancel()
        return None if answer == z3.unknown else bool(answer == z3.sat)


def satisfiable(script: str, seconds: float) -> bool | None:
    return Session(script, context=z3.main_ctx()).satisfiable(seconds)
