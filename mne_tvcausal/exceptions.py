"""The errors and warnings of the package, with fields that a program can read."""

from collections.abc import Iterable
from typing import Self

__all__ = [
    "InputError",
    "InputTypeError",
    "MemoryLimitError",
    "SpuriousConnectivityWarning",
    "TVCausalError",
    "TVCausalWarning",
]


class _Described(Exception):
    """A message, and the same facts as fields."""

    def __init__(
        self,
        message: str = "",
        *,
        option: str | None = None,
        channels: Iterable[str] = (),
        remedy: str | None = None,
        hint: str = "",
    ) -> None:
        super().__init__(f"{message} {hint}" if hint else message)
        self.message = message
        self.option = option
        self.channels = tuple(channels)
        self.remedy = remedy

    @classmethod
    def _wrapping(cls, start: str, cause: Exception) -> Self:
        """Return one with the message and the fields of another, after ``start``."""
        names = ("option", "channels", "remedy")
        fields = {
            name: getattr(cause, name)
            for name in names
            if isinstance(cause, _Described)
        }
        return cls(f"{start} {cause}", **fields)


class TVCausalError(_Described):
    """The base of the errors by which the package refuses a job.

    Parameters
    ----------
    message : str
        The cause and the remedy, for a person. Its wording may change.
    option : str | None
        The name of the argument at fault.
    channels : iterable of str
        The channels at fault.
    remedy : str | None
        The kind of remedy, as in :class:`~mne_tvcausal.Finding`'s ``remedy_kind``.
    hint : str
        The remedy in terms of Python. It follows ``message`` when the error is printed.
    """


class InputError(TVCausalError, ValueError):
    """The data or the value of an option do not allow the job."""


class InputTypeError(TVCausalError, TypeError):
    """An argument is of the wrong type, or is unknown."""


class MemoryLimitError(TVCausalError, MemoryError):
    """The job would need more memory than the limit allows."""


class TVCausalWarning(_Described, RuntimeWarning):
    """The base of the package's warnings.

    Parameters
    ----------
    message : str
        The cause and the remedy, for a person. Its wording may change.
    option : str | None
        The name of the argument concerned.
    channels : iterable of str
        The channels concerned.
    remedy : str | None
        The kind of remedy, as in :class:`~mne_tvcausal.Finding`'s ``remedy_kind``.
    hint : str
        The remedy in terms of Python. It follows ``message`` in print.
    """


class SpuriousConnectivityWarning(TVCausalWarning):
    """Something in the data can cause links that are not in the brain."""
