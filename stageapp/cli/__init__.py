"""The command line. It imports nothing until it is ready for Ctrl-C."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

__all__ = ["main"]

_INTERRUPTED = 130


def main(argv: "Sequence[str] | None" = None) -> int:
    """Run the command line, and return the exit status."""
    try:
        from stageapp.cli.interrupts import run_interruptibly

        return run_interruptibly(lambda: _dispatch(sys.argv[1:] if argv is None else argv))
    except KeyboardInterrupt:
        return _INTERRUPTED


def _dispatch(argv: "Sequence[str]") -> int:
    from stageapp.cli.dispatch import dispatch

    return dispatch(argv)
