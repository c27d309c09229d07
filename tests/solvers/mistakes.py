"""examples/weighted_tardiness.py with one slip in it."""

from tests.support import ROOT

_RETURN, _COST = "        return total\n", "self.weight[block] * max(0.0, end - self.due[block])"

#: Each has the message that it should get, and the texts that are replaced.
MISTAKES = {
    "huge": ("bound is too high", {_RETURN: "        return total + 1e9\n"}),
    "high": ("bound is too high", {_RETURN: "        return 1.5 * total\n"}),
    "nan": ("bound is NaN", {_RETURN: "        return total * total / total\n"}),
    "step": ("step disagrees", {_COST: _COST.replace("end -", "clock -")}),
    "negative": (
        "bound is missing",
        {
            "max(0.0, end - self.due[block])": "(end - self.due[block])",
            "max(0.0, now - job.due)": "(now - job.due)",
            "def bound(": "def unused(",
        },
    ),
}


def write_plugin(folder, name, changes):
    """The file is `name`.py, and its problem is called `name`."""
    text = (ROOT / "examples" / "weighted_tardiness.py").read_text()
    for old, new in (changes | {'"weighted_tardiness"': repr(name)}).items():
        assert old in text
        text = text.replace(old, new)
    path = folder / f"{name}.py"
    path.write_text(text)
    return path


def line_of(path, text):
    return 1 + path.read_text().partition(text)[0].count("\n")
