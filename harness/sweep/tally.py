"""What became of a command's tasks, in a form that can come back from another machine."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from harness.execution.driver.recorder import Reasons


@dataclass
class Tally:
    """For one output."""

    output: Path
    done: int = 0
    failed: int = 0
    skips: Reasons = field(default_factory=Counter)
    failures: Reasons = field(default_factory=Counter)

    def add(self, other: "Tally") -> None:
        self.done, self.failed = self.done + other.done, self.failed + other.failed
        self.skips, self.failures = self.skips + other.skips, self.failures + other.failures


def commonest(reasons: Reasons) -> list[str]:
    """An indented line for each of the most frequent reasons."""
    return [
        f"  {times:,} × {algorithm}: {(message or '')[:400]}"
        for (algorithm, message), times in reasons.most_common(5)
    ]
