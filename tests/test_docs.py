"""Run the examples of the README and of every page in docs/, a page at a time, in order.

A python block runs unless `<!-- no run -->` is above it; an sh block, if `<!-- run -->` is. A text
block straight after one is what it must print. `make docs-figures` sets DOCS_FIGURES, and then the
pages take the new output, and that folder the figures that the examples save.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(
    r"(?:<!-- (?P<mark>run|no run) -->\n+)?^```(?P<language>\w*)\n(?P<code>.*?)^```$"
    r"(?:\n\n```text\n(?P<output>.*?)^```$)?",
    re.MULTILINE | re.DOTALL,
)
PAGES = [ROOT / "README.md", *ROOT.glob("*/README.md"), *ROOT.glob("docs/**/*.md")]
PAGES = sorted(page for page in set(PAGES) if not page.parent.name.startswith((".", "_")))
FIGURES = os.environ.get("DOCS_FIGURES")


def examples(text):
    return [
        block
        for block in BLOCK.finditer(text)
        if block["mark"] == "run" or (block["language"] == "python" and not block["mark"])
    ]


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p.read_text("utf-8"))], ids=name)
def test_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setitem(matplotlib.rcParams, "savefig.dpi", 150)
    text = page.read_text("utf-8")
    namespace, outputs = {}, []
    for block in examples(text):
        if block["language"] == "python":
            exec(compile(block["code"], page.name, "exec"), namespace)
            printed = capsys.readouterr().out
        else:
            done = subprocess.run(["bash", "-ec", block["code"]], capture_output=True, text=True)
            assert done.returncode == 0, f"{block['code']}\n{done.stderr}"
            printed = done.stdout
        if block["output"] is not None:
            outputs.append((block, printed))

    if FIGURES:
        for block, printed in reversed(outputs):
            lines = "".join(f"{line.rstrip()}\n" for line in printed.splitlines())
            text = text[: block.start("output")] + lines + text[block.end("output") :]
        page.write_text(text, "utf-8")
        for figure in tmp_path.glob("*.png"):
            shutil.copy(figure, FIGURES)
    else:
        for block, printed in outputs:
            assert printed.split() == block["output"].split(), printed


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere_on_a_code_host(page):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs, f"{file}#{anchor}"
