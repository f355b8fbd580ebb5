"""The built-in model of RNA against ViennaRNA: accuracy and time on the test sets, and growth under a maximum span."""

from __future__ import annotations

import random
import sys
from pathlib import Path

from charts import busy, ours
from measure import Bench, require

# Each set with its mode, the least F, and the least speed-up.
TEST_SETS = [
    ("rfam/test-rows.sto.gz", "single", 0.70, 2),
    ("stockholm/TORNADO_TestB.sto.gz", "single", 0.59, 2),
    ("rfam/test.sto.gz", "consensus", 0.805, 1),
    ("rfam/solved.sto.gz", "consensus", 0.87, 1),
]
PROBING_SCRIPT = Path(__file__).resolve().parent.parent / "models/rna_probing.py"


def vienna(bench: Bench, mode: str, path: Path) -> tuple[float, float]:
    """Its pooled F, and its processor seconds without the start of Python."""
    busy(bench, bench.tool("rna_baseline.py", mode, path), repeats=1)
    pooled, _, seconds = map(float, bench.output.read_text().split())
    return pooled, seconds


def accuracy(bench: Bench) -> None:
    for name, mode, least_f, least_speed_up in TEST_SETS:
        path, flags = bench.shared / "corpus" / name, ["--consensus"] if mode == "consensus" else []
        their_f, their_seconds = vienna(bench, mode, path)
        cost, (row,) = ours(bench, "evaluate", "builtin:rna", path, "--mea", *flags), bench.rows()
        require(row["unparsed"] == "0", "a structure for each record")
        bench.target(f"{name}, F beside ViennaRNA's {their_f:.3f}", float(row["f"]), least=least_f)
        bench.target(f"{name} ({cost.seconds:.1f} s), speed-up", their_seconds / cost.seconds, least=least_speed_up)


def probing(bench: Bench) -> None:
    """Each RNA is folded with the constants that fit the others."""
    folder = bench.shared / "corpus/shape"
    their_f, _ = vienna(bench, "shape", folder)
    bench.run([sys.executable, PROBING_SCRIPT, bench.scfg, folder])
    bench.target(f"shape, F beside ViennaRNA's {their_f:.3f}", float(bench.output.read_text()), least=0.76)


def long_sequences(bench: Bench) -> None:
    costs, sequence = [], bench.work / "sequence.txt"
    for length in [3000, 30_000]:
        sequence.write_text("".join(random.Random(0).choices("ACGU", k=length)))
        costs.append(ours(bench, "fold", sequence, "--max-span", 300))
        require(len(bench.rows()[0]["structure"]) == length, "a structure")
    short, long = costs
    bench.target(
        f"--max-span 300, 30,000 bases ({long.seconds:.1f} s) over 3,000", long.seconds / short.seconds, most=12
    )
    bench.target("--max-span 300, 30,000 bases, MB", long.megabytes, most=1000)
