"""The manual's examples run, its links lead somewhere, and its reference is the docstrings."""

import re
import runpy
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest

import tsunami_fd as tf
from tsunami_fd.cli.commands import commands

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
api = SimpleNamespace(**runpy.run_path(str(ROOT / "docs" / "make_api.py")))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text()], ids=lambda page: page.name
)
def test_the_examples_run(page, run_examples):
    assert run_examples(page.read_text(), str(page)) > 0


def scenario_of(name, folder="."):
    """A page's TOML blocks, as one scenario."""
    blocks = re.findall(r"(?ms)^```toml\n(.*?)^```", (ROOT / "docs" / name).read_text())
    return tf.Scenario.from_dict(tomllib.loads("\n".join(blocks)), folder=folder)


def test_the_tutorials_scenario_is_read_as_its_page_says(samples):
    scenario = scenario_of("first-assessment.md", samples / "grids")
    quoted = re.search(r"(?m)^Zone .*", (ROOT / "docs" / "first-assessment.md").read_text())[0]
    assert quoted in scenario.notes and len(scenario.branches()) == 2 and not scenario.warnings


def test_the_section_and_its_logic_tree_are_valid():
    assert len(scenario_of("scenarios.md").branches()) == 2


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text())


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!https?:)([\w./-]*)(?:#([^)]*))?\)", prose(page)):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert not broken, "\n".join(broken)


def test_every_flag_is_in_the_manual():
    text = (ROOT / "docs" / "commands.md").read_text()
    flags = {flag for command in commands.commands.values() for each in command.params for flag in each.opts}
    assert [flag for flag in flags if flag.startswith("--") and not re.search(f"`{flag}[ `]", text)] == []


def test_every_public_name_documents_every_parameter():
    lacking = []
    for _, name, item in api.public_objects():
        text = api.docstring(item)
        listed = re.findall(r"\w+", " ".join(re.findall(r"(?m)^    ([*\w, ]+): ", text)))
        missing = [each.name for each in api.parameters(item) if each.name not in listed and each.name[0] != "_"]
        if missing or not text:
            lacking.append(f"{name}: {', '.join(missing) or 'no docstring'}")
    assert not lacking, "\n".join(lacking)


def test_the_reference_page_is_current():
    assert api.PAGE.read_text(encoding="utf-8") == api.page(), "Run: ./install.sh python docs/make_api.py"
