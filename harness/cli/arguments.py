"""The commands and their flags."""

import argparse
import textwrap
from typing import Any

from harness.config.shipped import config_folder

_EPILOG = """\
`schedbench COMMAND --help` explains a command, with examples.
The manual begins at docs/README.md in schedbench's folder.
"""
#: Each command's module, what it does, and examples.
_COMMANDS = {
    "run": (
        "run",
        "run a sweep: solve many instances with several algorithms, and store the results",
        """\
schedbench run
schedbench run experiment=lv2024 'grid.n=[15,20]' 'algorithms=[neh,bnb,exact]' time_limit=10
schedbench run experiment=lv2024 'algorithms=[tabu]' 'params.tabu.tenure=[3,7]' replicates=2
schedbench run -m experiment=bei2024 seed=0,1
schedbench run 'instances=data/*.csv' 'algorithms=[exact,my_file.py:my_function]'""",
    ),
    "solve": (
        "solve",
        "solve one instance file, or evaluate a given sequence",
        """\
schedbench solve jobs.csv --csv schedule.csv --gantt schedule.png
schedbench solve jobs.xlsx --algorithm ils --time-limit 10
schedbench solve jobs.csv --sequence A,C,B""",
    ),
    "check": (
        "check",
        "test an algorithm on tiny instances, against the optimum found by enumeration",
        """\
schedbench check my_file.py:my_function --problem NAME
schedbench check exact --plugin my_problem.py --problem NAME""",
    ),
    "report": (
        "report",
        "write tables (CSV, Markdown, LaTeX), figures and OUTPUT/report/index.html",
        "schedbench report outputs/demo",
    ),
    "status": (
        "outputs",
        "show the progress and the results of a running or stopped sweep",
        "schedbench status outputs/demo",
    ),
    "merge": (
        "outputs",
        "copy the results of several output folders into one",
        "schedbench merge outputs/monday outputs/tuesday --into outputs/all",
    ),
    "export": (
        "outputs",
        "write an instance of a sweep as JSON",
        "schedbench export outputs/files jobs jobs.json",
    ),
    "list": (
        "listing",
        "list the problems with their algorithms and grid axes, and the experiments",
        "schedbench list --plugin my_problem.py",
    ),
}
_OUTPUT = "the output folder of a sweep"


def build_parser() -> argparse.ArgumentParser:
    formatter = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        prog="schedbench",
        description="Solve single-machine scheduling problems, and compare algorithms on them.",
        epilog=_EPILOG,
        formatter_class=formatter,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (module, summary, examples) in _COMMANDS.items():
        epilog = f"examples:\n{textwrap.indent(examples, '  ')}\n"
        commands.add_parser(
            name, help=summary, description=summary, epilog=epilog, formatter_class=formatter
        ).set_defaults(module=module)
    command = commands.choices
    _add_run(command["run"])
    _add_solve(command["solve"])
    _add_check(command["check"])
    _add_report(command["report"])
    command["status"].add_argument("output", metavar="OUTPUT", help=_OUTPUT)
    _add_merge(command["merge"])
    _add_export(command["export"])
    _add_plugin(command["list"])
    parser.set_defaults(commands=list(command))
    return parser


def _add_run(parser: argparse.ArgumentParser) -> None:
    keys = (config_folder() / "config.yaml").read_text("utf-8").partition("\n\n")[2]
    resuming = "To resume a stopped sweep, repeat its command."
    parser.epilog = f"{parser.epilog}\n{resuming} The keys, with their defaults:\n\n{keys}"
    add = parser.add_argument
    add("overrides", nargs="*", metavar="KEY=VALUE", help="set one of the keys listed below")
    add("-m", "--multirun", action="store_true", help="with KEY=a,b: one Hydra job for each value")
    parts = ["job", "hydra", "all"]
    add("-c", "--cfg", choices=parts, nargs="?", const="job", help="print the config, and stop")
    add("-p", "--package", metavar="KEY", help="with --cfg: print only this part")
    add("--resolve", action="store_true", help="has no effect; --cfg always resolves values")
    add("-cd", "--config-dir", metavar="DIR", help="a folder with your experiment/NAME.yaml files")
    add("-cn", "--config-name", metavar="NAME", default="config", help="name of the primary config")
    add("-cp", "--config-path", metavar="DIR", help="a folder with your own primary config")
    topics = ["all", "config", "defaults", "defaults-tree", "plugins", "searchpath"]
    add("-i", "--info", nargs="?", const="all", choices=topics, help="print Hydra's information")
    add("--hydra-help", action="store_true", help="print Hydra's own help")
    completion = 'tab completion: eval "$(schedbench run -sc install=bash)"'
    add("-sc", "--shell-completion", action="store_true", help=completion)


def _add_solve(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="the instance: JSON, CSV, TSV, xlsx or a benchmark's format")
    add("--problem", metavar="P", help="the problem; by default it follows from the columns")
    setting = "set a field of the whole instance; setups=FILE gives a table's setup matrix"
    add("--set", action="append", default=[], metavar="KEY=VALUE", help=setting)
    one_of = parser.add_mutually_exclusive_group().add_argument
    algorithm = "a name from `schedbench list`, or FILE.py:FUNCTION (default: exact)"
    one_of("--algorithm", default="exact", metavar="A", help=algorithm)
    one_of("--program", metavar="COMMAND", help="use an external program as the algorithm")
    one_of("--sequence", metavar="IDS", help="do not solve, but evaluate these job ids: A,C,B")
    from_file = "evaluate the job ids in a file, such as a schedule written by --csv"
    one_of("--sequence-file", metavar="FILE", help=from_file)
    _add_running(parser, time_limit=None)
    add("--cores", type=int, metavar="N", help="threads for exact or ils (default: 1)")
    add("--json", action="store_true", help="print the result as JSON")
    add("--csv", metavar="FILE", help="write the schedule as a table")
    add("--c", dest="csv", help=argparse.SUPPRESS)  # it is short for --csv, and not for --cores
    add("--gantt", metavar="FILE", help="draw a Gantt chart, as .png, .pdf or .svg")
    add("--encoding", metavar="NAME", help="the file's text encoding, such as cp1252 or gbk")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the file's decimal mark: . or ,")
    add("--sheet", metavar="NAME", help="the sheet to read, if several hold an instance")
    add("--index", type=int, metavar="K", help="read the K-th instance of the file, from 1")


def _add_check(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    algorithm = "FILE.py:FUNCTION, or a name from `schedbench list`"
    add("algorithm", nargs="?", metavar="ALGORITHM", help=algorithm)
    add("--program", metavar="COMMAND", help="test an external program instead")
    add("--problem", required=True, metavar="P", help="the problem that the algorithm solves")
    add("--count", type=int, default=200, metavar="N", help="number of instances (default: 200)")
    _add_running(parser, time_limit=1.0)


def _add_running(parser: argparse.ArgumentParser, time_limit: float | None) -> None:
    add = parser.add_argument
    parameter = "set a parameter of the algorithm"
    add("--param", action="append", default=[], metavar="KEY=VALUE", help=parameter)
    seconds = f"seconds for one solve (default: {time_limit or 'no limit'})"
    add("--time-limit", type=float, default=time_limit, metavar="S", help=seconds)
    add("--memory-limit", type=float, metavar="MIB", help="memory for the tables of exact, in MiB")
    add("--seed", type=int, default=0, metavar="N", help="seed of the random numbers (default: 0)")
    _add_plugin(parser)


def _add_report(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("outputs", nargs="+", metavar="OUTPUT", help=f"{_OUTPUT}; several give one report")
    add("--into", metavar="DIR", help="where to write (default: report/ in the first OUTPUT)")
    add("--tables", metavar="FILE", help="take the descriptions of tables from this YAML file")
    add("--known", metavar="FILE", help="measure gaps against the published values in this file")
    add("--known-proven", action="store_true", help="the published values are proven optima")
    add("--decimal", choices=[".", ","], metavar="MARK", help="their decimal mark: . or ,")
    _add_plugin(parser)


def _add_merge(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("outputs", nargs="+", metavar="OUTPUT", help="an output folder to copy from")
    add("--into", required=True, metavar="OUTPUT", help="the folder to copy into; it may be new")


def _add_export(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("output", metavar="OUTPUT", help=_OUTPUT)
    add("instance_id", metavar="INSTANCE_ID", help="a value of the column instance_id")
    add("file", nargs="?", metavar="FILE", help="where to write (default: standard output)")
    _add_plugin(parser)


def _add_plugin(parser: argparse.ArgumentParser) -> None:
    explanation = "load a Python file that defines a problem"
    parser.add_argument("--plugin", action="append", default=[], metavar="FILE", help=explanation)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib import metadata

        print("schedbench", metadata.version("schedbench"))
        parser.exit()
