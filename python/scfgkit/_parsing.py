"""Trees that can be walked, and prefixes that grow by a token at a time."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from . import _drawing
from ._arguments import whole
from ._errors import require_version
from ._native import NativePrefix

if TYPE_CHECKING:
    import nltk

_ALL = 2**64 - 1
_VERSION = 1

# A tree without nesting: a node is its label, start and end, a token is a str, and `None` ends a node.
_Flat: TypeAlias = list[tuple[str, int, int] | str | None]
# The tokens of a prefix: those of the prefix that it came from, and its new ones.
_Tokens: TypeAlias = "tuple[_Tokens, tuple[str, ...]] | None"


class _PrefixSource(Protocol):
    """A `Grammar`, whose module imports this one."""

    def prefix(self, *arguments: Any, **keywords: Any) -> Prefix: ...


def _restore_tree(version: int, flat: _Flat) -> Tree:
    """Pickles name this function, so it stays."""
    require_version("tree", version, _VERSION)
    path = [Tree("")]
    for item in flat:
        if item is None:
            root = path.pop()
        elif isinstance(item, str):
            path[-1].children.append(item)
        else:
            label, start, end = item
            path[-1].children.append(node := Tree(label, [], start, end))
            path.append(node)
    return root


def _restore_prefix(version: int, grammar: _PrefixSource, keywords: dict[str, Any], tokens: list[str]) -> Prefix:
    """Pickles name this function, so it stays."""
    require_version("prefix", version, _VERSION)
    return grammar.prefix(**keywords).after(*tokens)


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

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickling nested objects would recurse.
        flat = [(item.label, item.start, item.end) if isinstance(item, Tree) else item for item in self._walk()]
        return _restore_tree, (_VERSION, flat)


class Prefix:
    """Some tokens, and what may follow them. Get the empty one from `Grammar.prefix`.

    It never changes, so a decoder can keep one for each hypothesis. They share their common work.
    A pickle holds the grammar and the tokens, so opening it does that work again.
    """

    def __init__(
        self, native: NativePrefix, origin: tuple[_PrefixSource, dict[str, Any]], tokens: _Tokens = None
    ) -> None:
        self._native = native
        # The grammar, and the keywords of its `prefix`.
        self._origin = origin
        self._tokens = tokens

    def after(self, *tokens: str) -> Prefix:
        """The prefix that is longer by these tokens. Only they cost time."""
        return Prefix(self._native.after(list(tokens)), self._origin, (self._tokens, tokens))

    @property
    def log_weight(self) -> float:
        """The natural logarithm of the total weight of the strings that begin so."""
        return self._native.log_weight()

    def next(self, top: int | None = None) -> list[tuple[str, float]]:
        """Each token that can follow with its probability, likeliest first. `</s>` is the end of the string."""
        return self._native.next_tokens(_ALL if top is None else whole("top", top))

    def __copy__(self) -> Prefix:
        return self

    def __deepcopy__(self, memo: object) -> Prefix:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        backwards: list[str] = []
        earlier = self._tokens
        while earlier is not None:
            earlier, new = earlier
            backwards += reversed(new)
        return _restore_prefix, (_VERSION, *self._origin, backwards[::-1])
