import signal

import pytest

# A shell's background job ignores Ctrl-C, and so would every child that a test interrupts.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """The command line in this process, for commands that do not start Ray."""
    from harness.cli.main import main
    from harness.execution.driver import shared_ray

    monkeypatch.chdir(tmp_path)
    # Ray would stay in this process, and replace `print` for all later tests.
    monkeypatch.setattr(shared_ray, "private_ray", lambda _: pytest.fail("this command starts Ray"))

    def call(*arguments, expect=0):
        code = main(list(map(str, arguments)))
        printed = "".join(capsys.readouterr())
        assert code == expect, printed
        return printed

    return call


@pytest.fixture
def own_registry(monkeypatch):
    """Problems that the test loads are forgotten after it."""
    from solvers import registry

    registry.problem_names()
    for name in ("_problems", "_modules", "_plugins"):
        monkeypatch.setattr(registry, name, dict(getattr(registry, name)))


@pytest.fixture
def example(own_registry):
    """Loads a problem of examples/ for one test, and returns its name."""
    from solvers import registry
    from tests.support import ROOT

    return lambda name: registry.load_plugin(ROOT / "examples" / f"{name}.py")[0]


@pytest.fixture
def mixed_problem(own_registry):
    """Loads tests/solvers/mixed.py for one test."""
    from solvers import registry

    registry.load_plugin("tests.solvers.mixed")
