"""Writes small rosters and tabulates them."""

import pytest

import famsim

LAYOUT = """
[columns]
household = "home"
relationship = "role"
sex = "sex"
age = "age"
marital = "status"
weight = "weight"
[codes]
sex = { female = "f", male = "m" }
marital = { single = "s", married = "m", widowed = "w" }
relationship = { head = "head", spouse = "spouse", child = "child", non_relative = "other" }
"""
HEADER = "home,role,sex,age,status,weight"


@pytest.fixture
def tabulate(tmp_path):
    """`layout` is a bundled name or a layout's text."""

    def run(rows, layout=LAYOUT, year=2020, **options):
        (tmp_path / "people.csv").write_text("\n".join(rows) + "\n")
        if "\n" in layout:
            (tmp_path / "layout.toml").write_text(layout)
            layout = tmp_path / "layout.toml"
        return famsim.tabulate(tmp_path / "people.csv", famsim.load_layout(layout), year, **options)

    return run


def said(tabulation):
    return "\n".join(tabulation.base.notes)


def counted(tabulation, measure):
    return tabulation.compare().loc[measure, "direct"]


def by_age(tabulation):
    persons = tabulation.base.data.groupby("age").sum(...).to_series()
    return persons[persons > 0].round(6).to_dict()
