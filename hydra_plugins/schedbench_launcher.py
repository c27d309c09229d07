"""The launcher that `schedbench run -m` puts between Hydra's sweeper and the chosen launcher.

Every Hydra program in the environment imports this file, so it imports nothing of schedbench.
"""

from collections.abc import Sequence
from typing import Any

from hydra.core.utils import JobReturn
from hydra.plugins.launcher import Launcher
from hydra.types import HydraContext
from omegaconf import DictConfig


class BatchLauncher(Launcher):
    """Hands whole batches to the task, a `harness.launching.hydra_program.HydraProgram`."""

    def __init__(self, **_of_the_chosen_launcher: Any) -> None:
        pass

    def setup(self, *, hydra_context: HydraContext, task_function: Any, config: DictConfig) -> None:
        self._program = task_function
        self._program.setup(hydra_context, config)

    def launch(
        self, job_overrides: Sequence[Sequence[str]], initial_job_idx: int
    ) -> Sequence[JobReturn]:
        return self._program.launch(job_overrides, initial_job_idx)
