"""An earlier release, built beside the working tree: for the time of a fresh build, and to run beside ours."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

from measure import Bench, Release

# Builds and speed are measured against this release.
REVISION = "6b886a4"


def sources(work: Path) -> Path:
    folder = work.resolve() / REVISION
    if not folder.exists():
        archive = subprocess.run(
            ["git", "archive", "--prefix", f"{REVISION}/", REVISION], check=True, capture_output=True
        )
        subprocess.run(["tar", "-x", "-C", work], input=archive.stdout, check=True)
    return folder


def built(work: Path) -> Release:
    folder = sources(work)
    release = Release(folder / "target/release/scfg", folder / "target/package")
    if not release.scfg.exists():
        subprocess.run(["cargo", "build", "-q", "--release", "--locked"], cwd=folder, check=True)
    if not release.package.exists():
        subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--target", release.package, folder], check=True)
    return release


def fresh_build_seconds(project: Path, target: Path) -> float:
    shutil.rmtree(target, ignore_errors=True)
    subprocess.run(["cargo", "fetch", "-q", "--locked"], cwd=project, check=True)
    environment, start = os.environ | {"CARGO_TARGET_DIR": str(target)}, time.perf_counter()
    subprocess.run(["cargo", "build", "-q", "--release", "--locked"], cwd=project, env=environment, check=True)
    return time.perf_counter() - start


def fresh_build(bench: Bench) -> None:
    target = bench.work.resolve() / "fresh"
    theirs, ours = (fresh_build_seconds(project, target) for project in (sources(bench.work), Path.cwd()))
    bench.target(f"a fresh release build ({ours:.0f} s) over that of {REVISION}", ours / theirs, most=0.8)
