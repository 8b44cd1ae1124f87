import numpy as np
import pandas as pd

from omegapath.paper.tables import formats
from omegapath.paper.tables.king_county import p_value_text
from omegapath.paper.tables.latex import latex

DISPLAY = pd.DataFrame({"Name": ["a_b & 5% |r′|"], "τ = 0.5": ["−1.50 (0.04)†"]})


def test_numbers():
    values = pd.Series([-1.234, -0.001, np.nan])
    assert list(formats.fixed(values, 2)) == ["−1.23", "0.00", "–"]


def test_latex_is_escaped_ascii():
    text = latex(DISPLAY, "$5 at λ", "name")
    assert text.isascii()
    assert r"\caption{\$5 at $\lambda$}" in text
    assert r"\begin{tabular}{@{}lr@{}}" in text
    assert r"a\_b \& 5\% \textbar{}r$'$\textbar{} & $-$1.50 (0.04)$^\dagger$ \\" in text


def test_a_table_too_wide_for_the_page_is_set_in_parts_that_repeat_its_keys():
    numbers = {f"c{index}": [f"{index + 10}.00 (0.001)"] for index in range(9)}
    parts = latex(pd.DataFrame({"n": ["77"], **numbers}), "", "name").split(r"\midrule")[1:]
    rows = [part.splitlines()[1].removesuffix(r" \\").split(" & ") for part in parts]
    assert [row[0] for row in rows] == ["77", "77"]
    assert [[cell] for row in rows for cell in row[1:]] == list(numbers.values())


def test_markdown_keeps_bars_inside_their_cell():
    row = formats.markdown(DISPLAY, "Table 0", "Caption.").splitlines()[-1]
    assert row.replace(r"\|", "").count("|") == 3


def test_p_values_show_their_side_of_the_level():
    texts = [p_value_text(p) for p in (0.1234, 0.04996, 0.0503, 0.05)]
    assert texts == ["0.123", "0.04996", "0.0503", "0.050"]
