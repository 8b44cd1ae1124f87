from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from omegapath.cli import main


@dataclass
class Run:
    status: int
    stdout: str
    stderr: str
    folder: Path

    def table(self, name):
        assert self.status == 0, self.stderr
        return pd.read_csv(self.folder / f"{name}.csv", dtype={"id": str})

    @property
    def report(self):
        return (self.folder / "report.html").read_text(encoding="utf-8")

    @property
    def error(self):
        """The message of a run that must have failed cleanly."""
        assert self.status != 0
        assert self.stdout == ""
        assert self.stderr.count("\n") == 1, self.stderr
        return self.stderr


@pytest.fixture
def homes():
    """A clean table with an id, text, a truth value, and numbers in the thousands."""
    random = np.random.default_rng(5)
    n = 24
    table = pd.DataFrame(
        {
            "name": [f"H-{k:02}" for k in range(n)],
            "city": random.choice(["Köln", "São Paulo", "Zürich"], n),
            "garden": random.random(n) < 0.5,
            "living area": random.uniform(900, 2500, n).round(1),
            "rooms": random.integers(1, 6, n),
        }
    )
    price = 120 * table["living area"] + 9000 * (table["rooms"] + random.standard_t(3, n))
    return table.assign(price=price.round(2))


@pytest.fixture
def save(tmp_path):
    """Write a DataFrame, text or bytes to a file, and return its path."""

    def save(content, name="table.csv"):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False, lineterminator="\n")
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def analyze(tmp_path, capsys, save):
    """Run the command's entry point on a path, or on anything that `save` takes."""

    def analyze(table, *options, response="price", out="out"):
        path = table if isinstance(table, Path) else save(table)
        folder = tmp_path / out
        named = [] if response is None else ["--response", response]
        arguments = ["analyze", path, *named, "--out", folder, *options]
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
        return Run(status, *capsys.readouterr(), folder)

    return analyze
