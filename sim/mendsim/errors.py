"""The one error that bad input raises, and the hint that goes with a misspelt name."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. Each of its `problems` names a place and a cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence to append to a message: the closest choice, or else the first few."""
    known = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(word.casefold(), known, n=1)
    if close:
        return f" Did you mean {known[close[0]]!r}?"
    if not known:
        return ""
    shown = list(known.values())[:12]
    return f" Choose from {', '.join(shown)}{', ...' if len(known) > len(shown) else '.'}"
