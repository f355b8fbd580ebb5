"""A tree as SVG, for notebooks."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import Protocol

_MOST_NODES = 400
_LONGEST_LABEL = 30
# In pixels.
_LETTER, _GAP, _LEVEL, _FONT = 8, 12, 36, 13


class _Node(Protocol):
    """What a drawing needs of a tree."""

    @property
    def label(self) -> str: ...

    @property
    def children(self) -> Sequence[_Node | str]: ...


def _label(item: _Node | str) -> str:
    text = "".join(
        letter if letter.isprintable() else "?" for letter in (item if isinstance(item, str) else item.label)
    )
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def svg(tree: _Node) -> str | None:
    """Each node stands above the middle of its children. A tree too large to read has no picture."""
    # Parents come before their children, and each entry has its depth and the places of its children.
    nodes: list[tuple[_Node | str, int, list[int]]] = [(tree, 0, [])]
    for item, depth, places in nodes:
        children = [] if isinstance(item, str) else item.children
        places += range(len(nodes), len(nodes) + len(children))
        nodes += [(child, depth + 1, []) for child in children]
        if len(nodes) > _MOST_NODES:
            return None
    widths = [float(_LETTER * len(_label(item)) + _GAP) for item, _, _ in nodes]
    for place, (_, _, places) in reversed(list(enumerate(nodes))):
        widths[place] = max(widths[place], sum(widths[child] for child in places))
    middles, parts = [widths[0] / 2] * len(nodes), []
    for place, (item, depth, places) in enumerate(nodes):
        x, y = middles[place], depth * _LEVEL + _FONT + 2
        left = x - sum(widths[child] for child in places) / 2
        for child in places:
            middles[child], left = left + widths[child] / 2, left + widths[child]
            parts.append(f'<path d="M{x:g} {y + 5}L{middles[child]:g} {y + _LEVEL - _FONT}" stroke="#8c959f"/>')
        colour = "#1c2128" if isinstance(item, str) else "#1f66c1"
        parts.append(f'<text x="{x:g}" y="{y}" fill="{colour}">{html.escape(_label(item))}</text>')
    size = f'width="{widths[0]:g}" height="{nodes[-1][1] * _LEVEL + 2 * _FONT}"'
    style = f'font-family="monospace" font-size="{_FONT}" text-anchor="middle"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} {style}><rect {size} fill="white"/>{"".join(parts)}</svg>'
