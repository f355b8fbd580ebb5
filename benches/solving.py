"""`solve` against unproved Newton, and the commands that are measured against `solve`."""

from __future__ import annotations

import csv
import math
import os
import random
import statistics
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

from measure import Bench, Cost, require
from shapes import SHAPES

LARGE = ["latent", "sparse", "band", "dense", "deep"]
SLOW_TO_MIX = ["grid", "clusters", "forest", "hubs"]
TENTHS = ["latent-tenth", "sparse-tenth"]
TREEBANK = "corpus/nltk/ptb_sample_induced.pcfg.gz"
# The planted weights are rounded to doubles, which moves Z by up to this much.
PLANTING_ERROR = 1e-11


def solve(bench: Bench, name: str, binary: Path | None = None, digits: int = 12) -> Cost:
    grammar = bench.planted(name)
    cost = bench.run([binary or bench.scfg, "solve", grammar, "--format", "csv", "--digits", digits], 3)
    with grammar.with_suffix(".csv").open() as lines:
        truth = {row["nonterminal"]: float(row["z"]) for row in csv.DictReader(lines)}
    for row in bench.rows():
        # The files of `deep` and `latent` give one value, which all their nonterminals share.
        z, lower, upper = truth.get(row["nonterminal"], truth["N0"]), Decimal(row["lower"]), Decimal(row["upper"])
        require(float(lower) - PLANTING_ERROR <= z <= float(upper) + PLANTING_ERROR, f"{name}: {row}")
        require(upper - lower <= lower.scaleb(-digits), f"{name}: {row}")
    return cost


def side_by_side(bench: Bench, name: str) -> tuple[Cost, Cost]:
    ours, theirs = solve(bench, name), bench.run(bench.tool("scipy_newton.py", bench.planted(name)))
    words = bench.run(["env", "LC_ALL=C", "wc", "-w", bench.planted(name)]).seconds
    print(
        f"  {name}: scfg {ours.seconds:.3f} s, {ours.megabytes:.0f} MB;"
        f" SciPy {theirs.seconds:.2f} s, {theirs.megabytes:.0f} MB; wc -w {words:.2f} s"
    )
    return ours, theirs


def tenth(bench: Bench) -> None:
    for name in TENTHS:
        ours, theirs = side_by_side(bench, name)
        bench.target(f"{name}, speed-up", theirs.seconds / ours.seconds, least=1)
        bench.target(f"{name}, memory over SciPy's", ours.megabytes / theirs.megabytes, most=2)


def against_scipy(bench: Bench) -> None:
    costs = {name: side_by_side(bench, name) for name in LARGE}
    gains = {name: theirs.seconds / ours.seconds for name, (ours, theirs) in costs.items()}
    for name, gain in gains.items():
        bench.target(f"{name}, speed-up", gain, least=10)
    bench.target("geometric mean", statistics.geometric_mean(gains.values()), least=16)
    for name in ["sparse", "deep"]:
        bench.target(f"{name}, memory over SciPy's", costs[name][0].megabytes / costs[name][1].megabytes, most=1)
    bench.target(
        "latent, memory over file size",
        costs["latent"][0].megabytes * 1e6 / bench.planted("latent").stat().st_size,
        most=3,
    )
    for name in ["latent", "sparse"]:
        growth(bench, name, costs[name][0])


def growth(bench: Bench, name: str, whole: Cost) -> None:
    part = solve(bench, f"{name}-tenth")
    bench.target(f"{name}, time over a tenth's", whole.seconds / part.seconds, most=15)
    bench.target(f"{name}, memory over a tenth's", whole.megabytes / part.megabytes, most=12)


def on_other_shapes(bench: Bench) -> None:
    costs = {name: side_by_side(bench, name) for name in [*SLOW_TO_MIX, *SHAPES]}
    gains = {name: theirs.seconds / ours.seconds for name, (ours, theirs) in costs.items()}
    for name, (ours, theirs) in costs.items():
        bench.target(f"{name}, speed-up", gains[name], least=5)
        bench.target(f"{name}, memory over SciPy's", ours.megabytes / theirs.megabytes, most=1.5)
    bench.target("geometric mean", statistics.geometric_mean(gains.values()), least=10)
    for name in ["grid", "clusters"]:
        growth(bench, name, costs[name][0])


def with_more_digits(bench: Bench) -> None:
    for name in TENTHS:
        ratio = solve(bench, name, digits=30).seconds / solve(bench, name).seconds
        bench.target(f"{name}, 30 digits over 12", ratio, most=5)


def without_blas(bench: Bench) -> None:
    folder = Path("target/no-blas")
    subprocess.run(
        ["cargo", "build", "-q", "--release", "--target-dir", folder],
        env={**os.environ, "SCFG_BLAS": "off"},
        check=True,
    )
    for name in [*LARGE, "forest"]:
        ratio = solve(bench, name, folder / "release/scfg").seconds / solve(bench, name).seconds
        bench.target(f"{name}, time over the build with OpenBLAS", ratio, most=2)


def against_genlm(bench: Bench) -> None:
    for name in TENTHS:
        ours = solve(bench, name)
        limited = ["sh", "-c", 'timeout 120 "$@"; [ $? = 0 -o $? = 124 ]', "sh"]
        theirs = bench.run([*limited, *bench.tool("genlm_solve.py", bench.planted(name), "naive")])
        outcome = f"{theirs.seconds:.1f} s, {theirs.megabytes:.0f} MB" if bench.rows() else "no answer in 120 s"
        print(f"  {name}: genlm-grammar {outcome}; it ran {theirs.seconds / ours.seconds:.0f} times as long")


def automaton(states: int, symbols: int) -> str:
    draw = random.Random(5).randrange
    moves = [(0, "0.3"), (0, "0.25"), (1, "0.15"), (2, "0.3")]
    return "".join(
        f"q{state} X{symbol} -> q{draw(states)} {''.join(f'X{draw(symbols)} ' for _ in range(pushed))}[{weight}]\n"
        for state in range(states)
        for symbol in range(symbols)
        for pushed, weight in moves
    )


def certificates_and_automata(bench: Bench) -> None:
    treebank, certificate = bench.shared / TREEBANK, bench.work / "certificate.json"
    bench.ours("solve", treebank, "--certificate", certificate)
    ratio = (
        bench.ours("verify", treebank, certificate).seconds / bench.ours("solve", treebank, "--format", "csv").seconds
    )
    bench.target("treebank, verify over solve", ratio, most=20)

    machine, system = bench.work / "automaton.ppda", bench.work / "automaton.pcfg"
    machine.write_text(automaton(20, 200))
    bench.ours("convert", machine, repeats=1)
    system.write_text(bench.output.read_text().split("\n", 1)[1])
    ours, proved = bench.ours("solve", machine, "--format", "csv"), bench.rows()
    theirs = bench.run(bench.tool("scipy_newton.py", system))
    values = {row["nonterminal"]: float(row["z"]) for row in bench.rows()}
    require(
        all(math.isclose(float(row["z"]), values[row["nonterminal"]], rel_tol=1e-6, abs_tol=1e-12) for row in proved),
        "automaton",
    )
    require(proved[0]["exact"] == "1", "the automaton terminates")
    bench.target(f"automaton ({ours.seconds:.2f} s), speed-up over SciPy", theirs.seconds / ours.seconds, least=1)


def stats_and_normalize(bench: Bench) -> None:
    corpus = [bench.shared / name for name in [TREEBANK, "corpus/bubs/eng.R2.P1.gr.gz", "corpus/cm/ssu.built.cm.gz"]]
    for grammar in [*map(bench.planted, TENTHS), *corpus]:
        base = bench.ours("solve", grammar, "--format", "csv", repeats=5)
        for command, most in [(["stats", "--format", "csv"], 3), (["normalize"], 5)]:
            cost = bench.ours(*command, grammar, repeats=5)
            bench.target(f"{grammar.name}, {command[0]} over solve, time", cost.seconds / base.seconds, most=most)
            bench.target(f"{grammar.name}, {command[0]} over solve, memory", cost.megabytes / base.megabytes, most=3)


def divergence(bench: Bench) -> None:
    grid, base = bench.planted("grid"), solve(bench, "grid")
    for excess in (1e-2, 1e-3, 1e-4, 1e-6):
        path = bench.work / "divergent.pcfg"
        rules = (line.rstrip("]").split("[") for line in grid.read_text().splitlines())
        path.write_text("".join(f"{rule}[{float(weight) * (1 + excess)}]\n" for rule, weight in rules))
        cost = bench.run([bench.scfg, "check", path], repeats=3, status=1)
        require(bench.output.read_text().startswith("divergent"), "the divergent grid")
        bench.target(f"grid with weights times 1 + {excess}, check over solve", cost.seconds / base.seconds, most=2)


def from_python(bench: Bench) -> None:
    script = "import scfgkit, sys, time; start = time.perf_counter(); scfgkit.load(sys.argv[1]).solve()"
    script += "; print(time.perf_counter() - start)"
    binary, idle, times = solve(bench, "latent-tenth"), bench.run([sys.executable, "-c", "import scfgkit"]), []
    for _ in range(3):
        busy = bench.run([sys.executable, "-c", script, bench.planted("latent-tenth")])
        times.append(float(bench.output.read_text()))
    bench.target("Python over the binary, time", min(times) / binary.seconds, most=1.2)
    bench.target("Python over the binary, memory", (busy.megabytes - idle.megabytes) / binary.megabytes, most=1.5)
