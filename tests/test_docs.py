"""Run the examples of the README and of every page in docs/, a page at a time, in order.

A python block runs unless `<!-- no run -->` is above it; an sh block, if `<!-- run -->` is.
"""

import argparse
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from omegapath.cli import analyze

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"(?:<!-- (run|no run) -->\n+)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def examples(page):
    return [
        (language, code)
        for mark, language, code in BLOCK.findall(page.read_text(encoding="utf-8"))
        if mark == "run" or (language == "python" and mark != "no run")
    ]


PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))] if examples(page)
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    namespace = {}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        else:
            done = subprocess.run(["bash", "-ec", code], capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stderr}"


def test_the_reference_has_every_option():
    parser = argparse.ArgumentParser(add_help=False)
    analyze.add_options(parser)
    reference = (ROOT / "docs/analyze.md").read_text(encoding="utf-8")
    options = re.findall(r"--[a-z-]+", parser.format_usage())
    assert [option for option in options if f"| `{option}" not in reference] == []
