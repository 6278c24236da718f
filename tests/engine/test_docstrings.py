"""Everything public says what it does, and its examples run."""

import doctest
import functools
import inspect

import pytest

import manifit
from manifit.sklearn import ManifoldFitter

PUBLIC = {name: getattr(manifit, name) for name in manifit.__all__}
PUBLIC["ManifoldFitter"] = ManifoldFitter
EXAMPLES = [
    test
    for name, each in PUBLIC.items()
    for test in doctest.DocTestFinder().find(each, name)
    if test.examples
]


@pytest.mark.parametrize("name", PUBLIC)
def test_it_and_its_methods_have_docstrings(name):
    found = {name: PUBLIC[name]} | {
        key: member
        for key, member in vars(PUBLIC[name]).items()
        if key[0] != "_"
        and (inspect.isfunction(member) or isinstance(member, property | functools.cached_property))
    }
    # A dataclass without one is given its signature.
    bare = [key for key, each in found.items() if (each.__doc__ or f"{key}(").startswith(f"{key}(")]
    assert not bare


def test_the_examples_are_found():
    names = {test.name for test in EXAMPLES}
    assert names >= {"Dataset", "Fit", "ManifoldFitter", "denoise_images", "read", "write"}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda test: test.name)
def test_the_example_runs(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert doctest.DocTestRunner(verbose=False).run(example, clear_globs=False).failed == 0
