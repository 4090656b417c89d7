"""The charts of the life-course tables."""

from collections.abc import Mapping

import pandas as pd

from famsim.lifecourse.bare_branch import BareBranch
from famsim.lifecourse.multistate import MultistateTable
from famsim.report.chart import Chart, words
from famsim.schedules.home_leaving import HomeLeaving


def bare_branch_charts(family: BareBranch) -> dict[str, Chart]:
    """Figures 1 and 2 of Jiang, Guo, Li and Feldman."""

    def draw(title: str, ending: str, unit: str) -> Chart:
        names = {f"{parent}{ending}": words(parent) for parent in ("father", "mother")}
        table = family.losses[["age", *names]].rename(columns={**names, "age": "age_of_the_son"})
        long = table.melt("age_of_the_son", var_name="parent", value_name="probability")
        return Chart.lines(title, long, "probability", unit, "parent", "age_of_the_son")

    return {
        "losses": draw("Losing a father or a mother", "", "Probability in that year"),
        "cumulative": draw("Having lost a father or a mother", "_cumulative", "Probability"),
    }


def leaving_chart(schedules: Mapping[str, HomeLeaving]) -> Chart:
    tables = {name: each.table for name, each in schedules.items()}
    table = pd.concat(tables, names=["group"]).reset_index("group")
    table = table.assign(years_since_marriage=table["duration"], percent=100 * table["lx"])
    return Chart.lines(
        "Couples who live with parents",
        table[["group", "years_since_marriage", "percent"]],
        "percent",
        "Per cent of couples",
        "group" if len(tables) > 1 else "",
        "years_since_marriage",
    )


def states_chart(table: MultistateTable) -> Chart:
    shares = (100 * table.survivors).to_dataframe("percent").reset_index()
    shares["state"] = shares["state"].map(words)
    return Chart.areas("States by age", shares, "percent", "Per cent of the cohort", "state", "age")


def family_status_chart(lived: "pd.DataFrame") -> Chart:
    """From the columns residence, sex, state, age and years, for the living arrangements."""
    table = lived.assign(state=lived["state"].map(words), percent=100 * lived["years"])
    table = table[table["age"] < table["age"].max()].drop(columns="years")
    title = "Living arrangements through life"
    chart = Chart.areas(title, table, "percent", "Per cent of births", "state", "age")
    return chart.select(sex="female")
