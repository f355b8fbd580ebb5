"""Trees that can be walked, and prefixes that grow by a token at a time."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from . import _drawing
from ._arguments import whole
from ._native import NativePrefix

if TYPE_CHECKING:
    import nltk

_ALL = 2**64 - 1


@dataclass(eq=False, repr=False)
class Tree:
    """A node of a parse. `Tree.parse(row["tree"])` reads one, and `str` prints it again.

    Attributes:
        label: The nonterminal, as the bracketed text spells it.
        children: Trees and tokens, from the left.
        start: The position of its first token, counted from 0.
        end: The position after its last token.
    """

    label: str
    children: list[Tree | str] = field(default_factory=list)
    start: int = 0
    end: int = 0

    @staticmethod
    def parse(text: str) -> Tree:
        """Reads one bracketed tree, of any depth."""
        top = Tree("")
        path, position = [top], 0
        for atom in re.findall(r"\(\s*[^\s()]*|\)|[^\s()]+", text):
            if atom.startswith("("):
                node = Tree(atom[1:].strip(), start=position)
                path[-1].children.append(node)
                path.append(node)
            elif atom != ")":
                path[-1].children.append(atom)
                position += 1
            elif len(path) > 1:
                path.pop().end = position
            else:
                raise ValueError("a bracket of the tree closes nothing")
        if len(path) > 1 or len(top.children) != 1 or not isinstance(root := top.children[0], Tree):
            raise ValueError("expected one tree, with all its brackets closed")
        return root

    def _walk(self) -> Iterator[Tree | str | None]:
        """Nodes and tokens in order, with `None` where a node ends."""
        pending: list[Tree | str | None] = [self]
        while pending:
            yield (item := pending.pop())
            if isinstance(item, Tree):
                pending += [None, *reversed(item.children)]

    def subtrees(self) -> Iterator[Tree]:
        """Itself and all nodes below it, parents before their children."""
        return (item for item in self._walk() if isinstance(item, Tree))

    def leaves(self) -> list[str]:
        """Its tokens."""
        return [item for item in self._walk() if isinstance(item, str)]

    def to_nltk(self) -> nltk.Tree:
        """The same tree as NLTK's."""
        import nltk

        path = [nltk.Tree("", [])]
        for item in self._walk():
            if item is None:
                path.pop()
            elif isinstance(item, Tree):
                path[-1].append(node := nltk.Tree(item.label, []))
                path.append(node)
            else:
                path[-1].append(item)
        return path[0][0]

    def _repr_svg_(self) -> str | None:
        return _drawing.svg(self)

    def __str__(self) -> str:
        parts: list[str] = []
        for item in self._walk():
            if item is None:
                # NLTK takes a backslash before a bracket as an escape.
                parts.append(" )" if parts[-1].endswith("\\") else ")")
            else:
                parts.append(f" ({item.label}" if isinstance(item, Tree) else f" {item}")
        return "".join(parts)[1:]

    def __repr__(self) -> str:
        return f"Tree.parse({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tree) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


class Prefix:
    """Some tokens, and what may follow them. Get the empty one from `Grammar.prefix`.

    It never changes, so a decoder can keep one for each hypothesis. They share their common work.
    """

    def __init__(self, native: NativePrefix) -> None:
        self._native = native

    def after(self, *tokens: str) -> Prefix:
        """The prefix that is longer by these tokens. Only they cost time."""
        return Prefix(self._native.after(list(tokens)))

    @property
    def log_weight(self) -> float:
        """The natural logarithm of the total weight of the strings that begin so."""
        return self._native.log_weight()

    def next(self, top: int | None = None) -> list[tuple[str, float]]:
        """Each token that can follow with its probability, likeliest first. `</s>` is the end of the string."""
        return self._native.next_tokens(_ALL if top is None else whole("top", top))

    def __deepcopy__(self, memo: object) -> Prefix:
        return self
