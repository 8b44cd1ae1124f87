"""What commit 4499cef saved or pickled still opens, and gives the numbers that it gave."""

import io
import json
import pickle
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from stored_models import BY_COMMAND, BY_FUNCTION, FITTED_ROWS, readings, table

import omegapath as op
from omegapath.cli import main

FOLDER = Path(__file__).with_name("format_1")
EXPECTED = json.loads((FOLDER / "expected.json").read_text())

pytestmark = pytest.mark.filterwarnings("ignore:.*outside the fitted range")


def assert_as_stored(model, name):
    found = readings(model, BY_FUNCTION[name][2])
    assert found.pop("terms") == EXPECTED[name]["terms"]
    for part, values in found.items():
        assert_allclose(values, EXPECTED[name][part], rtol=1e-9, err_msg=part)


@pytest.mark.parametrize("name", BY_FUNCTION)
def test_a_saved_model_opens_and_can_be_saved_again(name, tmp_path):
    model = op.load(FOLDER / f"{name}.omegapath")
    assert_as_stored(model, name)
    model.save(tmp_path / "again")
    assert_as_stored(op.load(tmp_path / "again"), name)


def test_an_earlier_file_says_that_it_has_no_covariance():
    model = op.load(FOLDER / "factors.omegapath")
    with pytest.raises(ValueError, match="earlier release, which kept no covariance"):
        model.bands(table())


@pytest.mark.skipif(pd.__version__ < "3", reason="each holds a DataFrame that pandas 3 pickled")
@pytest.mark.parametrize("name", ["factors", "lasso"])
def test_a_pickled_model_keeps_its_rows(name):
    model = pickle.loads((FOLDER / f"{name}.pkl").read_bytes())
    assert_as_stored(model, name)
    assert model.effect(model.coef.index[1].split("=")[0]).estimate.notna().all()
    found = model.influence()["cooks_distance"]
    assert_allclose(found, EXPECTED[name]["cooks_distance"], rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("name", BY_COMMAND)
def test_the_command_predicts_from_its_earlier_file(name, save, capsys):
    new = save(table()[FITTED_ROWS:])
    assert main(["predict", str(FOLDER / f"{name}.omegapath"), str(new)]) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out))
    pd.testing.assert_frame_equal(found, pd.read_csv(FOLDER / f"{name}.csv"), rtol=1e-9)
