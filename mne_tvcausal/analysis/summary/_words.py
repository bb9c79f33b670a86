"""Small pieces of English."""

from collections.abc import Iterable


def short(name: str) -> str:
    """Return a channel's name without its file's padding."""
    from ...viz._common import channel_label  # --help does without matplotlib

    return channel_label(name).replace(r"\$", "$")


def series(items: Iterable[str]) -> str:
    """Join words as in ``a, b and c``."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, noun: str) -> str:
    """Return a number with its noun."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def in_sentence(label: str) -> str:
    """Spell a label as it stands within a sentence."""
    proper = label.startswith(("Granger", "Baek-Brock")) or label[:2].isupper()
    return label if proper else label[0].lower() + label[1:]
