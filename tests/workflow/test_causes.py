"""The optional target `causes`, with and without its extra."""

from importlib.util import find_spec

import pandas as pd
import pytest
from workflow_runs import ROOT, snakemake

from omegapath.paper.config import read_yaml
from omegapath.paper.tables.causes import causes_houses, causes_penalties

HAS_EXTRA = all(map(find_spec, ["cvxpy", "ecos", "scs"]))


@pytest.mark.skipif(HAS_EXTRA, reason="the extra is installed")
def test_without_the_extra_it_says_what_to_install(tmp_path):
    message = snakemake(tmp_path, "--cores", "1", "causes", fails=True)
    assert "pip install cvxpy ecos scs" in message and "Traceback" not in message
    assert not (tmp_path / "results").exists()


@pytest.mark.skipif(not HAS_EXTRA, reason="needs the extra `causes`")
def test_the_authors_start_gives_their_houses_and_an_accurate_one_the_exact(tmp_path):
    snakemake(tmp_path, "--cores", "1", "causes")
    houses, penalties = (
        pd.read_csv(tmp_path / f"results/tables/causes_{name}.csv")
        for name in ("houses", "penalties")
    )
    authors = houses.query("solver == 'ECOS' and zero == 1e-5")
    assert list(authors["top_case"]) == [22, 195, 139]
    # The references come from the authors' own R and C++ code.
    graphs = pd.read_csv(tmp_path / "results/causes/graphs.csv").query("tau == 0.95 and omega == 0")
    top = graphs.set_index("case")["influence"].nlargest(3).round(2)
    assert top.to_dict() == {139: 2.97, 107: 2.34, 197: 1.89}
    assert (tmp_path / "figures/causes_influence.pdf").exists()

    houses, penalties = (table.query("solver == 'CLARABEL'") for table in (houses, penalties))
    assert list(houses["top_case"]) == [22, 195, 107]
    assert list(penalties["lam"]) == pytest.approx([14.3845, 0.01, 0.01623777])


def test_tables_count_the_orders_that_give_the_papers_choice():
    paper = read_yaml(ROOT / "config/paper.yaml")
    trials = pd.DataFrame({"order": range(3), "tau": 0.95, "solver": "ECOS"})
    counts = dict.fromkeys(["zero", "elbow_found", "elbow_exact", "stuck_paths"], 1)
    houses = trials.assign(top_case=[107, 139, None], cooks_distance=1.0, **counts)
    houses = houses.assign(nudge=0, papers_case=139, papers_distance=1.0, papers_rank=2)
    houses = houses.assign(second_case=1, second_distance=0.5, third_case=2, third_distance=0.2)
    penalties = trials.assign(lam=[0.01, 0.02636651, 0.02636651])
    assert causes_houses(houses).display.iloc[0, -1] == "1 of 3"
    assert causes_penalties(penalties, paper).display.iloc[0, -1] == "2 of 3"
