"""Hints for the usual slips in a command line, added to the parser's own errors."""

from typing import Any

from efx_verify.cli.file_order import declares_allocation
from efx_verify.cli.help import GroupedCommand
from efx_verify.formats.instances import ALLOCATION_ALONE


class HintingCommand(GroupedCommand):
    """A command that says what to type in place of what it cannot parse."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Parse the arguments. An error is known by its attributes, since Typer's classes vary."""
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            unknown = getattr(error, "option_name", None)
            missing = getattr(getattr(error, "param", None), "name", None)
            if missing == "allocation" and declares_allocation(path := ctx.params["instance"]):
                ctx.fail(f"{path}: {ALLOCATION_ALONE}")
            if unknown == "--chores" and self.name in ("hunt", "test"):
                ctx.fail("No such option: --chores. For N chores, give --goods N --items chores.")
            raise
