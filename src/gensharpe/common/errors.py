"""The errors and the warning that users meet, and the helpers that word them."""

from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches

Keys = tuple[str | int, ...]


class GensharpeError(Exception):
    """Base of every error that gensharpe raises on purpose."""

    _exit_code = 3


class InputError(GensharpeError, ValueError):
    """Bad data, study or argument."""

    _exit_code = 2


class InfeasibleError(GensharpeError):
    """The limits contradict each other."""


class NoEdgeError(GensharpeError):
    """No allowed portfolio beats the risk-free rate."""


class UnboundedError(GensharpeError):
    """An allowed portfolio has no risk that the ratio can see, or the best has endless leverage."""

    _never_loses = False


class SolverError(GensharpeError):
    """No solver reached a checked answer."""


class DataWarning(UserWarning):
    """Something in the data would distort a ratio, or had to be assumed."""


class SettingError(InputError):
    """A bad setting. ``keys`` leads to it, so that a study can add its file and line."""

    def __init__(self, keys: Iterable[str | int], cause: str) -> None:
        self.keys = tuple(keys)
        self.cause = cause
        super().__init__(self.keys, cause)

    def under(self, *keys: str | int) -> "SettingError":
        """The same fault, seen from further out."""
        return SettingError((*keys, *self.keys), self.cause)

    def of_strategy(self, name: str) -> "SettingError":
        """The same fault in one of several strategies, unless it lies in what they share."""
        shared = self.keys[:1] in (("cost",), ("holdings",), ("probabilities",))
        return self if shared else self.under("strategies", name)

    def __str__(self) -> str:
        place = ".".join(str(key) for key in self.keys)
        return f"{place}: {self.cause}" if place else self.cause


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join names for a message, cutting a long list short."""
    texts = [str(name) for name in names]
    if len(texts) > most:
        return f"{', '.join(texts[:most])} and {len(texts) - most} more"
    return ", ".join(texts)


def by_subject(remarks: Mapping[str, Collection[str]]) -> list[str]:
    """Each remark once, after the names of those that it concerns unless it concerns all."""
    subjects: dict[str, list[str]] = {}
    for name, texts in remarks.items():
        for text in dict.fromkeys(texts):
            subjects.setdefault(text, []).append(name)
    return [
        text if len(names) == len(remarks) else f"{listing(names)}: {text}"
        for text, names in subjects.items()
    ]


def suggest(name: object, choices: Iterable[object]) -> str:
    """One sentence that offers the choice nearest to ``name``, or else lists the choices."""
    texts = [str(choice) for choice in choices]
    folded = {text.casefold(): text for text in texts}
    near = get_close_matches(str(name).casefold(), folded, n=1, cutoff=0.6)
    if near:
        return f"Did you mean '{folded[near[0]]}'?"
    return f"Choose from: {listing(texts, 16)}."


def missing_extra(extra: str, purpose: str) -> InputError:
    """The error for a feature whose optional packages are not installed."""
    return InputError(
        f"{purpose} needs the '{extra}' extra. In your clone of gensharpe, run: "
        f'pip install ".[{extra}]"'
    )
