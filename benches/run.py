"""Runs the benchmarks, checks their answers, and prints each target's ratio.

It exits 1 if a target is missed. `docs/performance.md` says what must be installed.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
from pathlib import Path

import audit
import charts
import folding
import growth
import measures
import neural
import parsing
import pipelines
import reading
import releases
import solving
import strings
import training
from measure import Bench

ROOT = Path(__file__).resolve().parent.parent
SUITES = {
    "tenth": solving.tenth,
    "solve": solving.against_scipy,
    "shapes": solving.on_other_shapes,
    "digits": solving.with_more_digits,
    "no-blas": solving.without_blas,
    "genlm": solving.against_genlm,
    "paper": solving.certificates_and_automata,
    "mend": solving.stats_and_normalize,
    "diverge": solving.divergence,
    "python": solving.from_python,
    "read": reading.in_proportion,
    "generate": strings.generating,
    "nltk": strings.against_nltk,
    "rna": strings.against_infernal,
    "arrays": pipelines.arrays,
    "dense": neural.blocks,
    "match": pipelines.patterns,
    "train": training.training,
    "given": training.given,
    "sentences": charts.sentences,
    "calls": charts.calls,
    "folding": charts.folding,
    "fold": folding.accuracy,
    "shape": folding.probing,
    "span": folding.long_sequences,
    "prune": charts.pruning,
    "latent": parsing.latent,
    "coarse-to-fine": parsing.coarse_to_fine,
    "surprisal": measures.surprisal,
    "compare": measures.comparing,
    "targets": measures.targets,
    "audit": audit.audit,
    "growth": growth.growth,
    "build": releases.fresh_build,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"of {', '.join(SUITES)}; by default all")
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared", help="the corpus and the baselines")
    parser.add_argument("--work", type=Path, default=ROOT / "target" / "bench", help="where inputs are kept")
    parser.add_argument("--scfg", type=Path, help="a binary to use instead of building one")
    parser.add_argument("--release", action="store_true", help=f"also compare each time with {releases.REVISION}'s")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"there is no suite {unknown.pop()}")
    os.chdir(ROOT)
    if arguments.scfg is None:
        subprocess.run(["cargo", "build", "--release", "--locked"], check=True)
    arguments.work.mkdir(parents=True, exist_ok=True)
    release = releases.built(arguments.work) if arguments.release else None
    bench = Bench(arguments.scfg or ROOT / "target/release/scfg", arguments.shared, arguments.work, release)
    for name in arguments.suites or SUITES:
        print(f"\n{name}", flush=True)
        SUITES[name](bench)
        bench.end_suite()
    return int(bool(bench.missed))


if __name__ == "__main__":
    sys.exit(main())
