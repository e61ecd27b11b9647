"""The `hearthwatt` command."""

from argparse import ArgumentParser
from collections.abc import Sequence
import io
import os
import sys

from .commands import backtest, plan, savings

COMMANDS = (plan, backtest, savings)
"""Each has `register(subparsers)`, which adds its parser and sets `run(arguments) -> exit status` as a default."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand and return its exit status."""
    parser = ArgumentParser(prog="hearthwatt", description="Plans a home's energy use on day-ahead prices.")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        command.register(subparsers)
    arguments = parser.parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status: int = arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or Python complains as it flushes on exit.
        return 141
    return status
