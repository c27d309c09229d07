"""Putting a user's files in place, and naming them in a small sweep."""

GRID = ["problem=weighted_deterioration", "grid.n=8", "output=out"]


def listed(*names):
    return f"algorithms=[{','.join(names)}]"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
