"""docs/api.md says what is public, so it must agree with the code."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

PAGE = (Path(__file__).parent.parent / "docs" / "api.md").read_text(encoding="utf-8")
SECTIONS = dict(re.findall(r"^## `([\w.]+)`\n(.*?)(?=^## |\Z)", PAGE, re.MULTILINE | re.DOTALL))
PARTS = ["groups", "io", "measures", "plotting", "simulation", "stability", "stress", "tuning"]
MODULES = ["explorer", "lvgm_core", *(f"lvgm_core.{part}" for part in PARTS)]


def public_names(module):
    names = set(module.__all__)
    if module.__name__ == "lvgm_core.io":
        return names - {"Orientation", "load_cohort", "store_cohort"}
    return names


@pytest.mark.parametrize("name", MODULES)
def test_the_page_names_every_public_name(name):
    assert public_names(import_module(name)) <= set(re.findall(r"`(\w+)[`(]", SECTIONS[name]))


@pytest.mark.parametrize("name", SECTIONS)
def test_the_page_lists_only_real_names_and_parameters(name):
    module = import_module(name)
    tables = re.findall(r"^\| Name \|.*?(?=\n\n|\Z)", SECTIONS[name], re.MULTILINE | re.DOTALL)
    cells = re.findall(r"^\| (`.*?) \|", "\n".join(tables), re.MULTILINE)
    entries = re.findall(r"`(\w+)(?:\((.*?)\))?`", " ".join(cells))
    assert entries
    for entry, arguments in entries:
        assert entry in public_names(module)
        if shown := re.findall(r"(\w+)(=?)", arguments):
            signature = inspect.signature(getattr(module, entry))
            positional = [word for word, keyword in shown if not keyword]
            keywords = {word: word for word, keyword in shown if keyword}
            bound = signature.bind_partial(*positional, **keywords).arguments
            assert list(bound) == list(bound.values()), entry
