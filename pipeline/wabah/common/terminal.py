"""Users' text, made safe to print."""


def without_controls(text: str) -> str:
    """A region's name may hold control characters, which a terminal would obey."""
    return "".join(each if each.isprintable() else " " for each in text)
