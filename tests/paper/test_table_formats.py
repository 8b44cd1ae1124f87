import numpy as np
import pandas as pd

from omegapath.paper.tables import formats

DISPLAY = pd.DataFrame({"Name": ["a_b & 5% |r′|"], "τ = 0.5": ["−1.50 (0.04)†"]})


def test_numbers():
    values = pd.Series([-1.234, -0.001, np.nan])
    assert list(formats.fixed(values, 2)) == ["−1.23", "0.00", "–"]


def test_latex_is_escaped_ascii():
    text = formats.latex(DISPLAY, "$5 at λ", "name")
    assert text.isascii()
    assert r"\caption{\$5 at $\lambda$}" in text
    assert r"\begin{tabular}{lr}" in text
    assert r"a\_b \& 5\% $|$r$'$$|$ & $-$1.50 (0.04)$^\dagger$ \\" in text


def test_markdown_keeps_bars_inside_their_cell():
    row = formats.markdown(DISPLAY, "Table 0", "Caption.").splitlines()[-1]
    assert row.replace(r"\|", "").count("|") == 3
