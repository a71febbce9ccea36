"""Every public function documents its arguments and its result, and has an example that runs."""

import doctest
import inspect
import re
import shutil

import pytest

import hydrotail as ht

FUNCTIONS = {
    name: member
    for module in (ht, ht.compound)
    for name in module.__all__
    if inspect.isfunction(member := getattr(module, name))
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_arguments_and_the_result_are_described(name):
    text, signature = inspect.getdoc(FUNCTIONS[name]), inspect.signature(FUNCTIONS[name])
    entries = re.findall(r"(?m)^    \**(\w+(?:, \w+)*): ", text.partition("Args:")[2])
    described = {argument for entry in entries for argument in entry.split(", ")}
    assert set(signature.parameters) - described == set()
    assert "Returns:" in text or signature.return_annotation in (None, "None")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_runs_and_prints_what_it_shows(name, demo_data, tmp_path, monkeypatch):
    shutil.copytree(demo_data, tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(FUNCTIONS[name]), {"ht": ht}, name, None, 0)
    assert any(step.want for step in example.examples), "The docstring needs an example with its output."
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0
