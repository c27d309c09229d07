"""The commands and their flags."""

import argparse
from typing import Any

from harness.config.shipped import config_folder

_RUN_EPILOG = """\
examples:
  schedbench run
  schedbench run experiment=lv2024 'grid.n=[15,20]' 'algorithms=[neh,bnb,exact]' time_limit=10
  schedbench run experiment=lv2024 'algorithms=[tabu]' 'params.tabu.tenure=[3,7]' replicates=2
  schedbench run -m experiment=bei2024 seed=0,1
  schedbench run 'instances=data/*.csv' 'algorithms=[exact,my_file.py:my_function]'

Running a command again carries on where it stopped. The keys:

"""


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="schedbench", description="Benchmark single-machine scheduling algorithms."
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, module: str, summary: str, **more: Any) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, **more)
        sub.set_defaults(module=module)
        return sub

    keys = (config_folder() / "config.yaml").read_text("utf-8").partition("\n\n")[2]
    formatter = argparse.RawDescriptionHelpFormatter
    run = command("run", "run", "run a sweep", epilog=_RUN_EPILOG + keys, formatter_class=formatter)
    run.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="Hydra overrides")
    run.add_argument("-m", "--multirun", action="store_true", help="one job for each key=a,b value")
    run.add_argument(
        "-c",
        "--cfg",
        choices=["job", "hydra", "all"],
        nargs="?",
        const="job",
        help="print the config",
    )
    run.add_argument("-p", "--package", metavar="KEY", help="with --cfg; only this part")
    run.add_argument(
        "--resolve", action="store_true", help="with --cfg; values are always resolved"
    )
    run.add_argument(
        "-cd", "--config-dir", metavar="DIR", help="a folder with your experiment/*.yaml"
    )
    run.add_argument(
        "-cn", "--config-name", metavar="NAME", default="config", help="the primary config"
    )
    _add_hydra(run)

    _add_solve(command("solve", "solve", "solve one instance file, or price a sequence"))
    _add_check(command("check", "check", "try an algorithm on tiny instances against enumeration"))

    report = command("report", "report", "write tables, figures and OUTPUT/report/index.html")
    report.add_argument("outputs", nargs="+", metavar="OUTPUT")
    report.add_argument("--into", metavar="DIR", help="by default, report/ in the first output")
    report.add_argument(
        "--known", metavar="FILE", help="published values to measure errors against"
    )
    report.add_argument("--known-proven", action="store_true", help="they are proven optima")
    report.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="of those values")
    _add_plugin(report)

    status = command("status", "outputs", "show a running or stopped sweep")
    status.add_argument("output", metavar="OUTPUT")

    merge = command("merge", "outputs", "copy the results of several outputs into one")
    merge.add_argument("outputs", nargs="+", metavar="OUTPUT")
    merge.add_argument("--into", required=True, metavar="OUTPUT", help="made if it is not there")

    export = command("export", "outputs", "write an instance of a run as JSON")
    export.add_argument("output", metavar="OUTPUT")
    export.add_argument("instance_id", metavar="INSTANCE_ID")
    export.add_argument("file", nargs="?", metavar="FILE", help="by default, standard output")
    _add_plugin(export)

    _add_plugin(command("list", "listing", "list problems, algorithms and experiments"))
    parser.set_defaults(commands=list(commands.choices))
    return parser


def _add_hydra(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-cp", "--config-path", metavar="DIR", help="a folder with your own primary config")
    topics = ["all", "config", "defaults", "defaults-tree", "plugins", "searchpath"]
    add("-i", "--info", nargs="?", const="all", choices=topics, help="print what Hydra knows")
    add("--hydra-help", action="store_true", help="print Hydra's own help")
    completion = 'tab completion: eval "$(schedbench run -sc install=bash)"'
    add("-sc", "--shell-completion", action="store_true", help=completion)


def _add_solve(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="JSON, CSV, TSV or xlsx")
    add("--problem", metavar="P", help="if the file does not show it")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a value of the instance, or setups=FILE for a table's setup matrix",
    )
    one_of = parser.add_mutually_exclusive_group().add_argument
    one_of("--algorithm", default="exact", metavar="A", help="a name, or FILE.py:FUNCTION")
    one_of("--program", metavar="COMMAND", help="an external program as the algorithm")
    one_of("--sequence", metavar="IDS", help="check and price these job ids, as in A,C,B")
    one_of("--sequence-file", metavar="FILE", help="the same from a file, or from a --csv schedule")
    _add_running(parser, time_limit=None)
    add("--json", action="store_true", help="print the result as JSON")
    add("--csv", metavar="FILE", help="write the schedule")
    add("--gantt", metavar="FILE", help="draw the schedule, as .png, .pdf or .svg")
    add("--encoding", metavar="NAME", help="of a file in a legacy code page")
    add("--decimal", choices=[".", ","], metavar="MARK", help="if the file leaves doubt")
    add("--sheet", metavar="NAME", help="of a workbook with several instances")
    add("--index", type=int, metavar="K", help="which of a file's several instances, from 1")


def _add_check(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("algorithm", nargs="?", metavar="ALGORITHM", help="FILE.py:FUNCTION, or a name")
    add("--program", metavar="COMMAND", help="an external program as the algorithm")
    add("--problem", required=True, metavar="P")
    add("--count", type=int, default=200, metavar="N", help="how many instances (200)")
    _add_running(parser, time_limit=1.0)


def _add_running(parser: argparse.ArgumentParser, time_limit: float | None) -> None:
    add = parser.add_argument
    add("--param", action="append", default=[], metavar="KEY=VALUE", help="of the algorithm")
    add("--time-limit", type=float, default=time_limit, metavar="S", help="in seconds")
    add("--memory-limit", type=float, metavar="MIB", help="for the tables of exact")
    add("--seed", type=int, default=0, metavar="N")
    _add_plugin(parser)


def _add_plugin(parser: argparse.ArgumentParser) -> None:
    explanation = "a Python file that defines a problem"
    parser.add_argument("--plugin", action="append", default=[], metavar="FILE", help=explanation)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib import metadata

        print("schedbench", metadata.version("schedbench"))
        parser.exit()
