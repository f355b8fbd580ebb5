"""What can go wrong."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple


class Error(Exception):
    """The base of all errors that scfgkit raises itself."""


class Diagnostic(NamedTuple):
    """One fault in the input. Lines and columns count from 1."""

    file: str
    line: int | None
    column: int | None
    message: str
    hint: str | None


class InputError(Error, ValueError):
    """The input cannot be read. `file`, `line` and `column` are those of the first of `diagnostics`."""

    def __init__(self, message: str, diagnostics: Iterable[Iterable[Any]]) -> None:
        super().__init__(message)
        self.diagnostics = [Diagnostic(*fault) for fault in diagnostics]
        self.file, self.line, self.column = self.diagnostics[0][:3]

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, (str(self), self.diagnostics)


class RefusedError(Error, ValueError):
    """The request makes no sense for this input, is past a limit, or would not fit in memory."""


def require_version(what: str, found: int, known: int) -> None:
    """Refuses a pickle of a later release."""
    if found != known:
        raise RefusedError(f"this {what} has format version {found}, and this release reads {known}; upgrade scfgkit")


class NoAnswerError(Error, ValueError):
    """The grammar admits no answer, as when it is divergent or its language is empty."""


class UndecidedError(Error):
    """The work budget ran out. A greater `effort` works longer."""


class CertificateError(Error, ValueError):
    """A certificate makes a false claim, or is for another grammar."""


class Note(UserWarning):
    """The category of the warnings that `scfg` would print as notes."""
