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
    page, cautions, described = report_with_warnings(
        options.outputs, options.into, known, options.tables
    )
    for caution in cautions:
        warn(caution)
    say(f"Wrote {page}, with tables/ and figures/ beside it.")
    if described.tables:
        names = ", ".join(table.name for table in described.tables)
        say(f"Described tables: {names}. They are together in tables/all-described.tex.")
    if described.notes:
        say("Some described columns or tables are left out. The page lists them, and says why.")
    return 0
