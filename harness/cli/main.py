"""`schedbench`: arguments, and turning a user's mistake into one line."""

import argparse
import importlib
import os
import sys
from typing import Any

_RUN_EPILOG = """\
examples:
  schedbench run
  schedbench run experiment=lv2024 'grid.n=[15,20]' 'algorithms=[neh,bnb,exact]' time_limit=10
  schedbench run experiment=lv2024 'algorithms=[tabu]' 'params.tabu.tenure=[3,7]' replicates=2
  schedbench run -m experiment=bei2024 seed=0,1
  schedbench run 'instances=data/*.csv' 'algorithms=[exact,my_file.py:my_function]'

Running a command again carries on where it stopped. The keys:

"""


def main(arguments: list[str] | None = None) -> int:
    parser = _parser()
    options, rest = parser.parse_known_args(arguments)
    if options.command == "run" and not any(word.startswith("-") for word in rest):
        options.overrides += rest  # overrides on both sides of a flag
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    from solvers import InputError, load_plugin

    try:
        for plugin in getattr(options, "plugin", []):
            load_plugin(plugin)
        module = importlib.import_module(f"harness.cli.{options.module}")
        return int(getattr(module, f"{options.command}_command")(options))
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    from harness.locations import config_folder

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
        "-c", "--cfg", choices=["job", "all"], nargs="?", const="job", help="print the config"
    )
    run.add_argument(
        "--resolve", action="store_true", help="with --cfg; values are always resolved"
    )
    run.add_argument(
        "-cd", "--config-dir", metavar="DIR", help="a folder with your experiment/*.yaml"
    )
    run.add_argument(
        "-cn", "--config-name", metavar="NAME", default="config", help="the primary config"
    )

    _add_plugin(command("list", "listing", "list problems, algorithms and experiments"))
    return parser


def _add_plugin(parser: argparse.ArgumentParser) -> None:
    explanation = "a Python file that defines a problem"
    parser.add_argument("--plugin", action="append", default=[], metavar="FILE", help=explanation)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib import metadata

        print("schedbench", metadata.version("schedbench"))
        parser.exit()
