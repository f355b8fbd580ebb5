"""Strings, patterns and data, on their way to the library."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from . import _native
from ._arguments import Path
from ._parsing import Tree

Example: TypeAlias = str | Tree | Sequence[str]
Strings: TypeAlias = str | os.PathLike[str] | Tree | Iterable[Example]
Data: TypeAlias = Path | Tree | Iterable[Example] | Iterable[os.PathLike[str]]
Treebanks: TypeAlias = Path | Tree | Iterable[Path | Tree]
Items: TypeAlias = list[str | list[str] | dict[str, str]]

# What the library's copy of a string takes: for itself, for a character of a line, and for a token of a list.
_BYTES_PER_STRING = 500
_BYTES_PER_CHARACTER = 16
_BYTES_PER_TOKEN = 80


def _require_memory_for(items: Sequence[str | list[str] | dict[str, str]]) -> None:
    def size(item: str | list[str] | dict[str, str]) -> int:
        if isinstance(item, list):
            return _BYTES_PER_TOKEN * len(item)
        return _BYTES_PER_CHARACTER * len(item if isinstance(item, str) else item["sequence"])

    _native.require_memory_for(
        f"a copy of {len(items)} strings", _BYTES_PER_STRING * len(items) + sum(map(size, items))
    )


def _tree_text(item: Any) -> str | None:
    """Our trees and NLTK's, on one line."""
    nltk = sys.modules.get("nltk")
    if nltk is not None and isinstance(item, nltk.Tree):
        return " ".join(str(item).split())
    return str(item) if isinstance(item, Tree) else None


def several(given: Any) -> Iterable[Any]:
    if isinstance(given, bytes):
        raise TypeError("data must be str, not bytes")
    return [given] if isinstance(given, str | os.PathLike) or _tree_text(given) is not None else given


def _is_base(token: str) -> bool:
    return len(token) == 1 and token.isalpha()


def _item(example: Any, is_rna: bool) -> str | list[str] | dict[str, str]:
    text = example if isinstance(example, str) else _tree_text(example)
    if text is not None:
        return text
    parts = list(example) if isinstance(example, Iterable) else [example]
    if not all(isinstance(part, str) for part in parts):
        raise TypeError("each example must be a str, a tree, a sequence of tokens, or a pair (sequence, structure)")
    if is_rna and len(parts) == 2 and not all(map(_is_base, parts)):
        return {"sequence": parts[0], "structure": parts[1]}
    return parts


def data(given: Data, is_rna: bool) -> list[str | Items]:
    """The paths of files, or one list of examples. A lone str is a path unless it has several lines."""
    if isinstance(given, os.PathLike) or (isinstance(given, str) and "\n" not in given):
        return [os.fspath(given)]
    items = list(several(given))
    if items and all(isinstance(item, os.PathLike) for item in items):
        return [os.fspath(path) for path in items]
    examples = [_item(example, is_rna) for example in items]
    _require_memory_for(examples)
    return [examples]


def strings(given: Strings, *, with_trees: bool = False) -> str | list[str | list[str]]:
    """The path of a file, or the strings. A tree stands for its leaves, unless its brackets are wanted."""
    if isinstance(given, bytes):
        raise TypeError("strings must be str, not bytes")
    if isinstance(given, os.PathLike):
        return os.fspath(given)
    several = [given] if isinstance(given, str | Tree) else given
    read = ((str(text) if with_trees else text.leaves()) if isinstance(text, Tree) else text for text in several)
    texts = [text if isinstance(text, str) else list(text) for text in read]
    if not all(isinstance(text, str) or all(isinstance(token, str) for token in text) for text in texts):
        raise TypeError("each string must be a str, or a sequence of tokens that are str")
    _require_memory_for(texts)
    return list(texts)


def patterns(
    expressions: str | Iterable[str] | None, automata: Path | Iterable[Path] | None
) -> tuple[list[str], list[str]]:
    """The expressions, and the paths of the acceptors."""
    texts = [] if expressions is None else [expressions] if isinstance(expressions, str) else list(expressions)
    files = [] if automata is None else [automata] if isinstance(automata, str | os.PathLike) else list(automata)
    if not all(isinstance(text, str) for text in texts):
        raise TypeError("each pattern must be a str")
    return texts, [os.fspath(path) for path in files]


def treebanks(given: Treebanks) -> tuple[list[str], str]:
    """The paths, and the text of the other trees. A str is a path unless it starts with a bracket."""
    paths, trees = [], []
    for item in several(given):
        text = item if isinstance(item, str) and item.lstrip().startswith("(") else _tree_text(item)
        if text is not None:
            trees.append(text)
        elif isinstance(item, str | os.PathLike):
            paths.append(os.fspath(item))
        else:
            raise TypeError(f"a treebank must be a path or a tree, not {type(item).__name__}")
    return paths, "\n".join(trees)
