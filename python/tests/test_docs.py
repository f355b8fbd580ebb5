"""The manual's Python examples, and the tutorials with the installed command, in a folder outside the repository."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import scfgkit

PAGES = [page.resolve() for page in [Path("README.md"), *sorted(Path("docs").glob("*.md"))]]


def test_the_package_shows_its_example():
    result = doctest.testmod(scfgkit)
    assert result.attempted > 0 and result.failed == 0


def run_commands(text):
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for block in re.findall(r"```console(.*?)```", text, flags=re.DOTALL):
        for command, _, shown in (example.partition("\n") for example in block.split("\n$ ")[1:]):
            done = subprocess.run(command, shell=True, env=environment, capture_output=True, encoding="utf-8")
            lines = ("(?:.*\n)*" if line == "…" else re.escape(line) + "\n" for line in shown.splitlines())
            assert re.fullmatch("".join(lines), done.stderr + done.stdout), command


@pytest.mark.filterwarnings("ignore::scfgkit.Note")
@pytest.mark.parametrize("page", [page for page in PAGES if ">>> " in page.read_text("utf-8")], ids=lambda p: p.name)
def test_a_page_shows_what_happens(page, tmp_path, monkeypatch):
    for folder in ["grammars", "data"]:
        shutil.copytree(folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    if page.name.startswith("tutorial"):
        run_commands(page.read_text("utf-8"))
    result = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert result.attempted > 0 and result.failed == 0
