"""The reference is what the code says, and the code says what everything means."""

import re
from types import SimpleNamespace

import attrs
import pytest

import famsim
import famsim.testing
from famsim.files.picking import Pick
from famsim.scenario.groups import standard_groups
from scripts.reference import DOCS, PAGES
from scripts.reference.api import MEMBERS
from scripts.reference.schedules import schedule_table
from scripts.reference.text import settings


def text_of(page):
    return (DOCS / page).read_text("utf-8")


@pytest.mark.parametrize("page", PAGES)
def test_a_page_is_up_to_date(page):
    """Writing it also refuses a schedule, a measure, a setting or a key that has no meaning."""
    assert text_of(page) == PAGES[page](), "Run: python -m scripts.reference"


def test_every_schedule_and_measure_has_a_row():
    schedules, measures = text_of("reference/schedules.md"), text_of("reference/measures.md")
    for part in (*famsim.standard_steps().values(), famsim.MarkerAccounting()):
        for spec in part.inputs:
            assert re.search(rf"\| `{spec.name}` \|.*{re.escape(spec.meaning)}", schedules)
    for name, group in standard_groups().items():
        assert f"## {name}\n" in measures
        for key, measure in group.measures.items():
            assert f"| `{key}` | {measure.meaning}" in measures


def test_every_public_name_is_on_the_api_page():
    shown = set(
        re.findall(r"^::: (famsim\.(?:moves\.|testing\.)?\w+)", text_of("reference/api.md"), re.M)
    )
    for module in (famsim, famsim.moves, famsim.testing):
        names = set(module.__all__) - {"moves", "hookimpl"}
        assert {f"{module.__name__}.{name}" for name in names} <= shown


def test_the_members_that_the_api_page_picks_exist():
    for name, members in MEMBERS.items():
        owner = getattr(famsim, name)
        assert [member for member in members.split() if not hasattr(owner, member)] == []


def test_the_guide_to_files_has_every_key_that_picks_a_series():
    assert [key for key in attrs.fields_dict(Pick) if f"`{key}" not in text_of("files.md")] == []


def test_a_schedule_or_a_setting_without_a_meaning_is_refused():
    @attrs.frozen
    class Step:
        told: int = 1
        """It has one."""
        untold: int = 2

    with pytest.raises(ValueError, match="'epidemic' has no meaning"):
        schedule_table([famsim.Input("epidemic")])
    with pytest.raises(ValueError, match=r"Step\.untold has no meaning"):
        list(settings(Step))


@pytest.mark.parametrize("plain", [famsim.Input("epidemic"), famsim.Measure(0, 1)])
def test_a_meaning_is_no_part_of_what_is_compared_or_stored(plain):
    told = attrs.evolve(plain, meaning="Something.")
    assert (told, hash(told), repr(told)) == (plain, hash(plain), repr(plain))


def drawn(markdown):
    pytest.importorskip("latex2mathml", reason="It needs the extra `docs`.")
    from markdown import markdown as as_html

    from scripts.equations import on_page_content

    name = "pymdownx.arithmatex"
    content = as_html(markdown, extensions=[name], extension_configs={name: {"generic": True}})
    return on_page_content(content, SimpleNamespace(file=SimpleNamespace(src_uri="page.md")))


def test_equations_become_mathml():
    page = drawn("If $x < 1$:\n\n$$\n\\begin{aligned} a &= \\frac{b}{c} \\end{aligned}\n$$")
    assert re.findall(r'<math [^>]*display="(\w+)"', page) == ["inline", "block"]
    assert "<mfrac>" in page
    assert "\\" not in page


@pytest.mark.parametrize("latex", [r"\fraction{a}{b}", r"\frac{a}{b", r"\frac{a}", "x^"])
def test_a_bad_equation_fails_the_build(latex):
    errors = pytest.importorskip("mkdocs.exceptions")
    with pytest.raises(errors.PluginError, match=r"page\.md: in the equation"):
        drawn(f"So ${latex}$.")
