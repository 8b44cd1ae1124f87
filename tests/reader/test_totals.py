"""Rows that sum up others are skipped, and cases never are."""

import numpy as np
import pandas as pd
import pytest

NUMBERS = ["area", "change", "garage", "price"]
# A word that the reader knows, one that it does not, and none.
LABELS = ["Total", "Jumlah", ""]


def summary(table, label, how="sum", digits=2):
    numbers = table.select_dtypes("number").agg(how).round(digits)
    first_text = table.select_dtypes(exclude="number").columns[:1]
    return pd.DataFrame([{**numbers, **dict.fromkeys(first_text, label)}])


def stack(*parts):
    columns = max(parts, key=len).columns
    return pd.concat([part.astype(object) for part in parts])[columns]


def with_subtotals(table, label, how="sum", above=False, by=None):
    parts = []
    for name, group in table.groupby(table["region"] if by is None else by):
        parts += [group, summary(group, label.format(name), how)][:: -1 if above else 1]
    return stack(*parts)


FORMS = {
    "below": lambda t, label: stack(t, summary(t, label)),
    "above": lambda t, label: stack(summary(t, label), t),
    "amid": lambda t, label: stack(t[:11], summary(t, label), t[11:]),
    "both ends": lambda t, label: stack(summary(t, label), t, summary(t, label)),
    "mean": lambda t, label: stack(t, summary(t, label, "mean")),
    "mean above": lambda t, label: stack(summary(t, label, "mean", 1), t),
    "rounded": lambda t, label: stack(t, summary(t, label, digits=0)),
    "to tens": lambda t, label: stack(t, summary(t[["region", "area", "price"]], label, digits=-1)),
    "of unrounded parts": lambda t, label: stack(t, summary(t.eval("price = price + .001"), label)),
    "of the response alone": lambda t, label: stack(t, summary(t[["region", "price"]], label)),
    "with a ratio": lambda t, label: stack(t, summary(t, label).assign(change=1.7)),
    "with a mean": lambda t, label: stack(t, summary(t, label).assign(change=t["change"].mean())),
    "statistics": lambda t, label: stack(
        t, *(summary(t, label + how[::-1], how) for how in ("min", "mean", "sum", "std", "max"))
    ),
    "subtotals": lambda t, label: with_subtotals(t, label),
    "subtotals above": lambda t, label: with_subtotals(t, "{} " + label, above=True),
    "subtotals named as their group": lambda t, label: with_subtotals(t, "{}"),
    "subtotals and total": lambda t, label: stack(with_subtotals(t, label), summary(t, label)),
    "group means": lambda t, label: with_subtotals(t, "{} " + label + ".", "mean"),
    "a group of one": lambda t, label: with_subtotals(
        t, label, by=np.digitize(t.index, [9, 10, 20])
    ),
    "two levels": lambda t, label: stack(
        *(
            part
            for half in (t[:15], t[15:])
            for part in (with_subtotals(half, label, by=half.index // 5), summary(half, label))
        ),
        summary(t, label),
    ),
}


@pytest.mark.parametrize("label", LABELS)
@pytest.mark.parametrize("form", FORMS)
def test_summaries_are_skipped(assert_reads_as, shops, form, label):
    dataset = assert_reads_as(FORMS[form](shops, label), shops)
    assert dataset.dropped.empty


@pytest.mark.parametrize("how", ["sum", "mean"])
def test_group_totals_below_unsorted_cases(assert_reads_as, shops, how):
    mixed = shops.sample(frac=1, random_state=0)
    totals = [summary(group, f"Σ {name}", how) for name, group in shops.groupby("region")]
    assert_reads_as(stack(mixed, *totals), mixed)


@pytest.mark.parametrize("how", ["sum", "mean"])
@pytest.mark.parametrize("columns", [NUMBERS, ["area", "price"]])
def test_a_table_of_numbers_alone(assert_reads_as, shops, columns, how):
    table = shops[columns]
    assert_reads_as(stack(table, summary(table, "", how)), table)


def test_a_label_among_numbers_and_decimal_commas(assert_reads_as, shops):
    table = shops[NUMBERS]
    text = table.to_csv(index=False, sep=";", decimal=",")
    total = f"{table['price'].sum():,.2f}".translate(str.maketrans(",.", ".,"))
    assert_reads_as(text + f"Kokku;;{table['garage'].sum()};{total}\n", table)


def test_the_total_of_a_longer_table(assert_reads_as, shops):
    assert_reads_as(stack(shops[:20], summary(shops, "Total")), shops[:20])


def test_a_total_with_little_evidence_gets_a_warning(load):
    table = pd.DataFrame({"x": [31, 12, 44, 27, 114], "price": [8, 21, 13, 5, 47]})
    assert "Row 6 may be a total" in load(table).warnings[0]
    assert load(table, skip_rows=[6]).y.tolist() == [8, 21, 13, 5]
    assert not load(table, keep_rows=[6]).warnings


def test_a_row_can_be_kept(load, shops):
    assert len(load(stack(shops, summary(shops, "Total")), keep_rows=[32]).y) == 31


def last_named(table, label):
    return table.assign(region=[*table["region"][:-1], label])


def with_bundles(table):
    table = table.astype(dict.fromkeys(NUMBERS, float)).assign(note=["x", "", "y"] * 10)
    for row in (4, 17):
        table.loc[row, NUMBERS] = table.loc[row - 2 : row - 1, NUMBERS].sum().round(2)
    return table


def with_centre_point(_):
    corners = np.array(np.meshgrid([120, 180], [2.5, 7.5], [30, 90])).reshape(3, -1).T
    table = pd.DataFrame([*corners, corners.mean(axis=0)], columns=["heat", "acid", "time"])
    return table.assign(price=[61, 75, 58, 80, 66, 71, 69, 80, 70])


def with_imputed_features(table):
    return stack(table, summary(table, "East", "mean").assign(price=2875.1))


def fibonacci(_):
    rows = [np.array([1.37, 20.11]), np.array([2.91, 13.58])]
    while len(rows) < 20:
        rows.append((rows[-1] + rows[-2]).round(2))
    return pd.DataFrame(rows, columns=["x", "price"])


CASES = {
    "a firm named Total": lambda t: last_named(t, "Total"),
    "a grade named Average": lambda t: last_named(t, "Average"),
    "an average case graded Average": lambda _: pd.DataFrame(
        {
            "grade": [*"AB" * 4, "Average", *"AB" * 4],
            "price": [*range(41, 65, 3), 52, *range(39, 71, 4)],
        }
    ),
    "many named Average": lambda t: t.assign(region=["Good", "Poor", "Average"] * 10),
    "bundles": with_bundles,
    "a centre point": with_centre_point,
    "imputed features": with_imputed_features,
    "repeated rows": lambda t: t.loc[t.index.repeat(3)],
    "running sums": lambda t: t[NUMBERS].cumsum(),
    "a line": lambda _: pd.DataFrame({"x": np.arange(21) / 7, "price": np.arange(21) * np.pi}),
    "doubling": lambda _: pd.DataFrame({"x": 2 ** np.arange(20), "price": 3 * 2 ** np.arange(20)}),
    "Fibonacci": fibonacci,
    "one giant": lambda t: stack(t, t[-1:].assign(area=61_000, price=99_000.5)),
}


@pytest.mark.parametrize("form", CASES)
def test_cases_are_kept(load, shops, form):
    table = CASES[form](shops)
    assert len(load(table, exclude=["note"] * ("note" in table)).y) == len(table)


def test_a_case_that_a_total_counts_is_kept(load, shops):
    table = with_bundles(shops).drop(columns="note")
    for totalled in (stack(table, summary(table, "")), with_subtotals(table, "")):
        assert load(totalled).y.tolist() == table["price"].tolist()


def test_no_case_is_lost_by_coincidence(load):
    """Sums agree by chance in small tables of small numbers, with rare labels and blanks."""
    random = np.random.default_rng(0)
    for _ in range(60):
        n, top = random.integers(5, 40), random.choice([2, 5, 30, 1000])
        table = pd.DataFrame(random.integers(0, top, (n, 2)), columns=["x", "price"])
        table["kind"] = random.choice(["a", "b", "Average", ""], n, p=[0.5, 0.3, 0.1, 0.1])
        assert len(load(table, features=["x"]).y) == n, table


def named(table):
    """Give each case a label of its own, so that no label stands out."""
    return table.assign(region=[f"R{chr(97 + k % 26) * (1 + k // 26)}" for k in table.index])


STATISTICS = {
    "Median": "median",
    "Mediana": "median",
    "Min": "min",
    "Maximum": "max",
    "SD": "std",
    "Std. error": "sem",
    "Variance": "var",
    "Q3": lambda column: column.quantile(0.75),
    "Range": lambda column: column.max() - column.min(),
}


@pytest.mark.parametrize("name", STATISTICS)
@pytest.mark.parametrize("end", [1, -1])
def test_a_named_statistic_is_skipped(load, shops, name, end):
    table = named(shops)[["region", "area", "price"]]
    dataset = load(stack(*[table, summary(table, name, STATISTICS[name])][::end]))
    assert dataset.y.tolist() == shops["price"].tolist()
    assert not dataset.warnings


def test_medians_of_groups(assert_reads_as, shops):
    assert_reads_as(with_subtotals(shops, "{} median", "median"), shops)


@pytest.mark.parametrize("name", ["Median", "Weighted mean", "Max", "SD"])
def test_a_name_without_the_arithmetic_is_kept(load, shops, name):
    dataset = load(last_named(named(shops), name))
    assert len(dataset.y) == 30
    assert ("Row 31 may be a total" in "".join(dataset.warnings)) == (len(name) > 3)


def test_an_unknown_statistic_below_a_known_one_gets_a_warning(load, shops):
    table = named(shops)
    dataset = load(stack(table, summary(table, "Mean", "mean"), summary(table, "Skew", "skew")))
    assert "Row 33 may be a total" in dataset.warnings[0]
