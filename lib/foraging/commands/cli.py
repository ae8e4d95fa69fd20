"""The `foraging` command, which the Makefile also calls."""

import argparse
import os
import signal
import sys
import threading
import time
from collections.abc import Sequence
from typing import Any

from ..studies import project
from ..support import checks
from .figures import figures
from .lab import lab

ENDINGS = signal.SIGINT, signal.SIGTERM


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("foraging", description="Regenerate the compendium's figures.")
    commands = parser.add_subparsers(required=True)

    def command(action: Any) -> Any:
        made = commands.add_parser(action.__name__, help=action.__doc__, description=action.__doc__)
        made.set_defaults(action=action)
        made.add_argument("folder", metavar="DIR", help="holds notebooks/, data/ and figures/")
        return made

    about = "such as --port=8889"
    command(lab).add_argument("flags", nargs=argparse.REMAINDER, metavar="FLAG", help=about)

    running = command(figures)
    which = running.add_mutually_exclusive_group()
    about = "a notebook, by its number or name: 13 is 13, 13b and 13c, and 13_ the first alone"
    which.add_argument("--only", metavar="NB", help=about)
    which.add_argument("--paper", action="store_true", help="only the paper's: 01 to 08")

    scale = running.add_mutually_exclusive_group()
    about = "from nothing at a reduced scale, into DIR/quick"
    scale.add_argument("--quick", action="store_true", help=about)
    about = "ignore the stored results, then replace them"
    scale.add_argument("--fresh", action="store_true", help=about)

    about = "compute on a Dask cluster"
    running.add_argument("--scheduler", default="", metavar="ADDRESS", help=about)
    about = "change parameters; the figures and new results go into DIR/custom"
    pairs: Any = {"nargs": "+", "action": "extend", "default": [], "metavar": "NAME=VALUE"}
    running.add_argument("--set", help=about, **pairs)
    return parser


def _interrupt(number: int, _: Any) -> None:
    for each in ENDINGS:  # a second one must not cut the clean-up short
        signal.signal(each, signal.SIG_IGN)
    raise KeyboardInterrupt(number)


def _end_with(make: int) -> None:
    """A make that is killed cannot pass on a signal, so this watches for its end."""
    while os.getppid() == make:
        time.sleep(0.2)
    os.kill(os.getpid(), signal.SIGTERM)


def main(arguments: Sequence[str] | None = None) -> None:
    """Parse the command line, and turn a failure into one message."""
    options = _parser().parse_args(arguments)
    before = {each: signal.signal(each, _interrupt) for each in ENDINGS}
    try:
        if make := os.environ.pop("FORAGING_MAKE", ""):  # its process number
            threading.Thread(target=_end_with, args=[int(make)], daemon=True).start()
        root = checks.folder("DIR", options.folder).resolve()
        project.warn_of_another_library(root)
        options.action(root, options)
    except (ValueError, RuntimeError, OSError, ImportError) as error:
        sys.exit(f"foraging: {error}")
    except KeyboardInterrupt as interrupt:
        print("foraging: interrupted. The finished results are kept.", file=sys.stderr)
        sys.exit(128 + (interrupt.args[0] if interrupt.args else signal.SIGINT))
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)


if __name__ == "__main__":
    main()
