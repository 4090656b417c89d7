"""The pages of the manual that are written from the code.

Usage: python -m scripts.reference
"""

from pathlib import Path

from scripts.command_reference import command_reference
from scripts.reference.api import api_page
from scripts.reference.keys import keys_page
from scripts.reference.measures import measures_page, with_trends
from scripts.reference.schedules import schedules_page
from scripts.reference.steps import steps_page

DOCS = Path(__file__).parents[2] / "docs"
MARK = "<!-- Written from the code by `python -m scripts.reference`. Do not edit it here. -->"


def _marked(page):
    """The title stays first, where MkDocs looks for it."""
    return page.replace("\n\n", f"\n\n{MARK}\n\n", 1)


# By each page's path under docs/, what gives its text.
PAGES = {
    "commands.md": command_reference,
    "measures.md": lambda: with_trends((DOCS / "measures.md").read_text("utf-8")),
    "reference/api.md": lambda: _marked(api_page()),
    "reference/measures.md": lambda: _marked(measures_page()),
    "reference/scenario-keys.md": lambda: _marked(keys_page()),
    "reference/schedules.md": lambda: _marked(schedules_page()),
    "reference/steps.md": lambda: _marked(steps_page()),
}
