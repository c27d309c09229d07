"""Counts, durations and lists, as messages give them."""


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    whole = round(seconds)
    return f"{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"


def joined(*parts: str | None) -> str | None:
    """One message of those that are not empty."""
    return "; ".join(filter(None, parts)) or None


def printable(text: str) -> str:
    """With a space for each character that a terminal would take as a command."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)
