"""`schedbench report`."""

import argparse

from harness.cli.terminal import say, warn
from harness.known.reading import read_known
from harness.report.writing import report_with_warnings
from solvers import InputError


def report_command(options: argparse.Namespace) -> int:
    known = None
    if options.known is not None:
        known = read_known(options.known, options.known_proven, options.decimal)
    elif options.known_proven or options.decimal:
        raise InputError("--known-proven and --decimal can only be used with --known")
    page, cautions = report_with_warnings(options.outputs, options.into, known)
    for caution in cautions:
        warn(caution)
    say(f"Wrote {page}, with tables/ and figures/ beside it.")
    return 0
