"""The reference is made from the docstrings, so each must be whole, and its example true."""

import doctest
import inspect

import pytest

import omegapath as op
from omegapath import estimators

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (op, op.svm, estimators)
    for name in module.__all__
}
FUNCTIONS = {name: thing for name, thing in PUBLIC.items() if inspect.isfunction(thing)}
CLASSES = {name: thing for name, thing in PUBLIC.items() if inspect.isclass(thing)}
METHODS = {
    f"{name}.{attribute}": method
    for name, cls in CLASSES.items()
    for attribute, method in inspect.getmembers(cls, inspect.isfunction)
    if not attribute.startswith("_") and method.__module__.startswith("omegapath")
}


def test_every_public_name_is_a_function_or_a_class():
    assert PUBLIC.keys() - FUNCTIONS.keys() - CLASSES.keys() == {"omegapath.svm"}


def test_every_function_and_method_says_what_it_returns():
    lacking = [
        name
        for name, function in (FUNCTIONS | METHODS).items()
        if "\nReturns\n---" not in (inspect.getdoc(function) or "")
    ]
    assert lacking == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_functions_example_is_true(name):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(FUNCTIONS[name]), {}, name, "", 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert outcome.attempted > 0 and outcome.failed == 0


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_has_its_source(name):
    assert f"class {CLASSES[name].__name__}" in inspect.getsource(CLASSES[name])


def test_help_explains_the_best_penalty():
    assert "best_lam : float" in op.CrossValidation.__doc__
