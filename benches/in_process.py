"""Times of work that loading would hide, as JSON. `charts.py` runs this with every library on one thread.

Usage: in_process.py SHARED dense|next|lexicon|targets|vienna
"""

from __future__ import annotations

import gzip
import importlib
import json
import math
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy
from measure import require
from solving import TREEBANK

import scfgkit


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def dense(shared: Path) -> dict[str, float]:
    sys.path.append(str(shared / "tools"))
    peer = importlib.import_module("numpy_dense")
    arrays = peer.random_grammar(0)
    grammar = scfgkit.from_arrays(*arrays)
    sentences = numpy.random.default_rng(1).integers(len(grammar.terminals), size=(20, 30))
    strings = [[str(word) for word in sentence] for sentence in sentences]
    wanted = [peer.inside(*arrays, sentence) for sentence in sentences]
    require(numpy.allclose(grammar.score(strings)["log_p"], wanted, rtol=1e-11), "the dense scores")
    return {
        "numpy": seconds(lambda: [peer.inside(*arrays, sentence) for sentence in sentences]),
        "score": seconds(lambda: grammar.score(strings)),
        "posteriors": seconds(lambda: grammar.posteriors(strings, min=0.1)),
    }


def next_token(shared: Path) -> dict[str, float]:
    grammar = scfgkit.load(shared / TREEBANK)
    sentences = [line.split() for line in grammar.sample(5, length=31)]
    prefixes = [(grammar.prefix().after(*words[:30]), words[30]) for words in sentences]
    for words, (prefix, last) in zip(sentences, prefixes, strict=True):
        wanted = grammar.score([words], prefix=True)["log_prefix"][-1]
        require(math.isclose(prefix.after(last).log_weight, wanted, rel_tol=1e-10), "the weight of a prefix")
    grammar.score(sentences)
    return {
        "next": seconds(lambda: [prefix.after(last).next(10) for prefix, last in prefixes]),
        "prefix": seconds(lambda: grammar.score(sentences, prefix=True)),
        "score": seconds(lambda: grammar.score(sentences)),
        "posteriors": seconds(lambda: grammar.posteriors(sentences)),
    }


def seconds_per_call(words: int, calls: int = 200) -> dict[str, float]:
    lexicon = "".join(f"N -> 'w{word}' [{Fraction(1, words)}]\n" for word in range(words))
    grammar, sentence = scfgkit.loads(f"S -> S S [0.4] | N [0.6]\n{lexicon}"), [["w1", "w2", "w3"]]
    wanted = math.log(2 * 0.4**2 * (0.6 / words) ** 3)
    require(math.isclose(grammar.score(sentence)["log_p"][0], wanted), "the score of three words")
    require(numpy.allclose(grammar.parse(sentence, k=2)["log_p"], [wanted - math.log(2)] * 2), "their two parses")
    return {
        f"score {words}": seconds(lambda: [grammar.score(sentence) for _ in range(calls)]) / calls,
        f"parse {words}": seconds(lambda: [grammar.parse(sentence, k=2) for _ in range(calls)]) / calls,
    }


def lexicon(_shared: Path) -> dict[str, float]:
    return seconds_per_call(100) | seconds_per_call(300_000)


def targets(_: Path) -> dict[str, float]:
    random, rules = numpy.random.default_rng(0), []
    for head in range(10):
        rules += [(f"N{head}", [f"N{child}" for child in random.integers(10, size=2)], 0.16) for _ in range(3)]
        rules += [(f"N{head}", [f"w{word}"], 0.26) for word in random.integers(12, size=2)]
    grammar, times = scfgkit.from_rules(rules), {}
    for length in [10, 40, 160]:
        strings = grammar.sample(100_000 // length**2 + 10, length=length)
        times[f"array {length}"] = seconds(partial(grammar.next_token_probabilities, strings))
        times[f"prefix {length}"] = seconds(partial(grammar.score, strings, prefix=True))
        require(numpy.allclose(grammar.next_token_probabilities(strings).sum(axis=2), 1), "distributions")
    return times


def vienna(shared: Path) -> dict[str, float]:
    rna, sequences = importlib.import_module("RNA"), [""]
    for line in gzip.decompress((shared / "corpus/stockholm/TORNADO_TestB.sto.gz").read_bytes()).decode().splitlines():
        if line.startswith("//"):
            sequences.append("")
        elif line.strip() and not line.startswith("#"):
            sequences[-1] += line.split()[1]

    def fold(sequence: str) -> None:
        compound = rna.fold_compound(sequence)
        compound.pf()
        require(len(compound.MEA()[0]) == len(sequence), "ViennaRNA's structure")

    return {"vienna": seconds(lambda: list(map(fold, sequences[:-1])), 1), "sequences": len(sequences) - 1}


if __name__ == "__main__":
    measure = {"dense": dense, "next": next_token, "lexicon": lexicon, "targets": targets, "vienna": vienna}[
        sys.argv[2]
    ]
    print(json.dumps(measure(Path(sys.argv[1]))))
