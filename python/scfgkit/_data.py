"""Data for training and evaluation, on its way to the library."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from ._arguments import Path
from ._parsing import Tree

Example: TypeAlias = str | Tree | Sequence[str]
Data: TypeAlias = Path | Tree | Iterable[Example]
Treebanks: TypeAlias = Path | Tree | Iterable[Path | Tree]
Items: TypeAlias = list[str | list[str] | dict[str, str]]


def _tree_text(item: Any) -> str | None:
    """Our trees and NLTK's, on one line."""
    nltk = sys.modules.get("nltk")
    if nltk is not None and isinstance(item, nltk.Tree):
        return " ".join(str(item).split())
    return str(item) if isinstance(item, Tree) else None


def _several(given: Any) -> Iterable[Any]:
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


def data(given: Data, is_rna: bool) -> str | Items:
    """The path of a file, or the examples. A lone str is a path unless it has several lines."""
    if isinstance(given, os.PathLike) or (isinstance(given, str) and "\n" not in given):
        return os.fspath(given)
    return [_item(example, is_rna) for example in _several(given)]


def treebanks(given: Treebanks) -> tuple[list[str], str]:
    """The paths, and the text of the other trees. A str is a path unless it starts with a bracket."""
    paths, trees = [], []
    for item in _several(given):
        text = item if isinstance(item, str) and item.lstrip().startswith("(") else _tree_text(item)
        if text is not None:
            trees.append(text)
        elif isinstance(item, str | os.PathLike):
            paths.append(os.fspath(item))
        else:
            raise TypeError(f"a treebank must be a path or a tree, not {type(item).__name__}")
    return paths, "\n".join(trees)
