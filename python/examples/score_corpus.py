"""Scores a corpus on a Dask cluster. The grammar travels once to each worker.

Usage: score_corpus.py GRAMMAR SENTENCES [SCHEDULER]
"""

from __future__ import annotations

import sys
from pathlib import Path

from distributed import Client

import scfgkit


def score_part(grammar: scfgkit.Grammar, sentences: list[str]) -> scfgkit.Table:
    return grammar.score(sentences)


def score_corpus(client: Client, grammar: scfgkit.Grammar, sentences: list[str], part_size: int = 1000) -> list[float]:
    (shared,) = client.scatter([grammar], broadcast=True)
    parts = [sentences[first : first + part_size] for first in range(0, len(sentences), part_size)]
    tables = client.gather([client.submit(score_part, shared, part) for part in parts])
    return [log_p for table in tables for log_p in table["log_p"]]


if __name__ == "__main__":
    with Client(*sys.argv[3:]) as client:
        print(*score_corpus(client, scfgkit.load(sys.argv[1]), Path(sys.argv[2]).read_text().splitlines()), sep="\n")
