"""Inside-outside on a Dask cluster: the workers count in their parts of a corpus, and the client fits the weights.

Usage: train_corpus.py GRAMMAR SENTENCES ITERATIONS [SCHEDULER]
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy
import numpy.typing
from distributed import Client

import scfgkit


def count_part(grammar: scfgkit.Grammar, sentences: list[str]) -> numpy.typing.NDArray[numpy.float64]:
    return grammar.expected_counts(sentences)


def train_corpus(
    client: Client,
    grammar: scfgkit.Grammar,
    sentences: list[str],
    iterations: int,
    pseudocount: float = 0,
    part_size: int = 1000,
) -> scfgkit.Grammar:
    """Equals `grammar.train(sentences, iterations=iterations, min_gain=0, noise=0)`, up to rounding.

    The sentences travel once. In each iteration the grammar goes out, and a count for each rule comes back.
    """
    slices = [sentences[first : first + part_size] for first in range(0, len(sentences), part_size)]
    parts = client.scatter(slices, hash=False)
    for _ in range(iterations):
        (shared,) = client.scatter([grammar], broadcast=True, hash=False)
        counts = client.gather([client.submit(count_part, shared, part) for part in parts])
        grammar = grammar.reestimate(numpy.sum(counts, axis=0), pseudocount=pseudocount)
    return grammar


if __name__ == "__main__":
    with Client(*sys.argv[4:]) as client:
        sentences = Path(sys.argv[2]).read_text(encoding="utf-8").splitlines()
        print(train_corpus(client, scfgkit.load(sys.argv[1]), sentences, int(sys.argv[3])), end="")
