"""Each public function has a numpydoc docstring, whose example runs."""

import doctest
import inspect
import re

import pytest
from matplotlib import pyplot

import hope4genes as h4g
from hope4genes._data.options import DEFAULTS, names_of


def public_functions():
    for module in (h4g, h4g.plot, h4g.datasets, h4g.r):
        for name in module.__all__:
            thing = getattr(module, name)
            members = vars(thing).items() if inspect.isclass(thing) else [(name, thing)]
            for own, function in members:
                if inspect.isfunction(function) and not own.startswith("_"):
                    marks = [pytest.mark.r] * (module is h4g.r)
                    title = f"{module.__name__}.{function.__qualname__}"
                    yield pytest.param(function, id=title, marks=marks)


@pytest.mark.parametrize("function", list(public_functions()))
def test_docstring(function, tmp_path, monkeypatch):
    text = inspect.getdoc(function)
    section = re.search(r"^Parameters\n-+\n(.*?)\n\n", text, re.MULTILINE | re.DOTALL)
    described = re.findall(r"^\**(\w+)", section[1], re.MULTILINE) if section else []
    assert sorted(described) == sorted(inspect.signature(function).parameters.keys() - {"self"})
    assert "\nReturns\n-------\n" in text and "\nExamples\n--------\n" in text

    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    example = doctest.DocTestParser().get_doctest(text, {"h4g": h4g}, function.__name__, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)[:2]
    pyplot.close("all")
    assert (failed, tried > 0) == (0, True)


def test_the_functions_take_the_tables_options():
    taken = dict(h4g.classify.__kwdefaults__)
    del taken["reference"]
    assert taken | {"n_genes": None} == DEFAULTS
    fitting = {"labels", "groups", "n_genes", *names_of("read", "match", "fit")}
    assert set(h4g.fit_reference.__kwdefaults__) == fitting
