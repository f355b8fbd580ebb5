"""Runs a command of the library, and passes on its notes and its error."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import _arguments, _native
from ._arguments import Solving
from ._errors import Note
from ._native import Native
from ._results import Table

if TYPE_CHECKING:
    from ._native import Answer


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, Note, stacklevel=_arguments.entry()[1])


def accepted(answer: Answer) -> Answer:
    """Raises the answer's error, or else warns of its notes."""
    if error := answer["error"]:
        raise error
    warn(answer["notes"])
    return answer


def run(grammar: Native, command: str, options: Solving, /, **flags: Any) -> Answer:
    """`flags` are the fields of the command's request."""
    return accepted(_native.run(grammar, command, flags, _arguments.solving(options)))


def table(answer: Answer) -> Table:
    return Table(answer["table"].names(), answer["table"])
