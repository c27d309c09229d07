"""Sweeps over many instances and algorithms, with their tables and figures.

    rows = harness.run(experiment="lv2024", grid={"n": [20]}, algorithms=["ils", "exact"])
    print(harness.summary_table(rows))

docs/reference.md lists the public names, and docs/concepts.md defines the terms.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from harness.analysis.chart import Chart
    from harness.analysis.figures import (
        gap_distribution,
        incumbent_over_time,
        performance_profile,
        solved_over_time,
        time_against_size,
    )
    from harness.analysis.gantt import gantt_chart
    from harness.analysis.paper_figures import printed_comparison
    from harness.analysis.scoring import contradictions, score
    from harness.analysis.significance import (
        bootstrap_intervals,
        friedman_ranks,
        pooled_t_test,
        wilcoxon_tests,
    )
    from harness.analysis.speedup import speedup_estimates
    from harness.analysis.tables import cell_table, summary_table
    from harness.calling.call import run
    from harness.files.reading import read_instance
    from harness.report.paper import PaperTable, paper_table
    from harness.report.writing import write_report
    from harness.store.reading import load_instance, load_results

__all__ = [
    "Chart",
    "PaperTable",
    "bootstrap_intervals",
    "cell_table",
    "contradictions",
    "friedman_ranks",
    "gantt_chart",
    "gap_distribution",
    "incumbent_over_time",
    "load_instance",
    "load_results",
    "paper_table",
    "performance_profile",
    "pooled_t_test",
    "printed_comparison",
    "read_instance",
    "run",
    "score",
    "solved_over_time",
    "speedup_estimates",
    "summary_table",
    "time_against_size",
    "wilcoxon_tests",
    "write_report",
]

# Tried in this order on first use, lightest first: the command line and the workers start
# without pandas, SciPy or Matplotlib.
_MODULES = (
    "files.reading",
    "store.reading",
    "calling.call",
    "analysis.scoring",
    "analysis.tables",
    "analysis.speedup",
    "analysis.significance",
    "analysis.paper_figures",
    "report.paper",
    "analysis.figures",
    "analysis.gantt",
    "report.writing",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in _MODULES:
            if found := getattr(import_module(f"harness.{module}"), name, None):
                return found
    raise AttributeError(f"module 'harness' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
