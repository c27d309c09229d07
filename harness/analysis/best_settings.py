"""Which settings to show where there are too many for a reader."""

import pandas as pd

RANKING = (
    "first the best setting of each algorithm, then the others from best to worst (by the share "
    "of solves without a schedule, then by mean gap, then by mean time)"
)


def best_first(summary: pd.DataFrame, scored: pd.DataFrame) -> pd.DataFrame:
    """One problem's part of the `summary_table` of `scored`, in the order of `RANKING`."""
    pairs = scored[["setting", "algorithm"]].drop_duplicates("setting").astype(str)
    keys = pd.DataFrame(
        {
            "unscheduled": (summary["failed"] + summary["no_schedule"]) / summary["runs"],
            "missed zeros": summary.get("off_zero", 0),  # these are in no mean
            "gap": summary["error_mean"],
            "seconds": summary["seconds_mean"],
        }
    )
    ranked = summary.loc[keys.sort_values(list(keys.columns)).index]
    is_runner_up = ranked["setting"].map(pairs.set_index("setting")["algorithm"]).duplicated()
    return pd.concat([ranked[~is_runner_up], ranked[is_runner_up]])
