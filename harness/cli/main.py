"""`schedbench`: running a command, and turning a user's mistake into one line."""

import importlib
import os
import sys
import warnings

from harness.cli.arguments import build_parser


def main(arguments: list[str] | None = None) -> int:
    # Arrow's own allocator holds on to hundreds of MiB that a long run has finished with.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments[:1] in (["-sc"], ["--shell-completion"]):  # as Hydra's shell scripts call it
        arguments = ["run", *arguments]
    parser = build_parser()
    options, rest = parser.parse_known_args(arguments)
    if options.command == "run" and not any(word.startswith("-") for word in rest):
        options.overrides += rest  # overrides on both sides of a flag
    elif rest:
        hint = "; run takes keys, as in plugins=FILE or time_limit=10" * (options.command == "run")
        parser.error(f"unrecognized arguments: {' '.join(rest)}{hint}")
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    from solvers import InputError, load_plugin

    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
    try:
        for plugin in getattr(options, "plugin", []):
            load_plugin(plugin)
        module = importlib.import_module(f"harness.cli.{options.module}")
        code = int(getattr(module, f"{options.command}_command")(options))
        sys.stdout.flush()  # at exit, Python would print the error of a closed pipe
        return code
    except BrokenPipeError:  # as under `| head`
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return 141
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
