"""Checks many grammars on a Dask cluster. Each worker reads its own files, and only results travel.

Usage: check_checkpoints.py FILE...
"""

from __future__ import annotations

import sys

from distributed import Client

import scfgkit


def check_file(path: str) -> scfgkit.Check | scfgkit.Error:
    """One bad file does not stop the others."""
    try:
        return scfgkit.load(path).check()
    except scfgkit.Error as error:
        return error


def check_checkpoints(client: Client, paths: list[str]) -> list[scfgkit.Check | scfgkit.Error]:
    return list(client.gather(client.map(check_file, paths, pure=False)))


if __name__ == "__main__":
    with Client() as client:
        for path, outcome in zip(sys.argv[1:], check_checkpoints(client, sys.argv[1:]), strict=True):
            print(path, outcome.verdict if isinstance(outcome, scfgkit.Check) else outcome, sep="\t")
