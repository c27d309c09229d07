"""`schedbench report`."""

import argparse

from harness.cli.terminal import say, warn
from harness.report.writing import report_with_warnings


def report_command(options: argparse.Namespace) -> int:
    page, cautions = report_with_warnings(options.outputs, options.into)
    for caution in cautions:
        warn(caution)
    say(f"Wrote {page}, with tables/ and figures/ beside it.")
    return 0
