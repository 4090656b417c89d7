"""Whether the areas make up their parent, and how far their figures are from its own."""

from collections.abc import Iterator, Mapping
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from famsim.core.errors import InputError
from famsim.core.kernels import ratio
from famsim.core.notes import note, warn
from famsim.observers.household_measures import ELDERLY_AGE
from famsim.studies.downscaling.areas import Areas
from famsim.studies.downscaling.counted import cells_of, some_of
from famsim.studies.downscaling.parent import Parent

Cover: TypeAlias = Literal["whole", "part"]
_WHOLE_FROM, _TOO_MANY = 0.95, 1.25
_WORTH_A_WARNING = 0.02
_COLUMNS = ["year", "parent", "measure", "areas", "run", "scaled"]


def covers_whole(areas: Areas, name: str, parent: Parent, asked: Cover | None) -> bool:
    persons, of_run = areas.censuses[areas.base_year].persons.sum(), parent.persons.sum()
    compared = (
        f"The areas in '{name}' have {persons:,.0f} people in {areas.base_year}, and the run has "
        f"{of_run:,.0f} there."
    )
    if not (persons and areas.counted.households.any() and parent.households.any()):
        raise InputError(f"{compared} Both need people and households.")
    if persons > _TOO_MANY * of_run and asked != "whole":
        raise InputError(
            f"{compared} Check the units and the parents, and remove any rows of totals. "
            "To scale the areas to the run all the same, set `cover` to whole."
        )
    return asked == "whole" if asked else bool(persons >= _WHOLE_FROM * of_run)


def comparison(
    areas: Areas, name: str, parent: Mapping[int, Parent], is_whole: bool
) -> pd.DataFrame:
    """Each figure as the areas give it in all and as the run has it."""
    rows = [(year, name, *rest, is_whole) for year, *rest in _figures(areas, parent)]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _figures(areas: Areas, parent: Mapping[int, Parent]) -> Iterator[tuple[int, str, float, float]]:
    year, counted = areas.base_year, areas.counted
    base, everyone = parent[year], areas.censuses[year].persons.sum((1, 2))
    yield year, "households", counted.households.sum(), base.households.sum()
    for kind, count in counted.kinds.items():
        if not np.isnan(count).any():
            cells = cells_of(kind, base.households.shape[1])
            yield year, str(kind), count.sum(), base.households[cells].sum()
    if not np.isnan(collective := counted.collective_share @ everyone):
        yield year, "collective_population", collective, base.collective.sum()
    for year, census in areas.censuses.items():
        if year >= areas.base_year:
            persons = parent[year].persons
            yield year, "population", census.persons.sum(), persons.sum()
            if ELDERLY_AGE in census.starts:
                elderly = census.persons[..., census.starts >= ELDERLY_AGE].sum()
                yield year, "population_65plus", elderly, persons[:, ELDERLY_AGE:].sum()


def tell_of_coverage(table: pd.DataFrame, base_year: int) -> None:
    table = table.assign(share=ratio(table["areas"].to_numpy(), table["run"].to_numpy(), np.nan))
    parts = table[~table["scaled"] & (table["measure"] == "population")]
    if len(parts := parts[parts["year"] == base_year]):
        shares = " to ".join(dict.fromkeys(f"{x:.1%}" for x in parts["share"].quantile([0, 1])))
        note(
            f"The areas hold {shares} of the people of {some_of(list(parts['parent']), 'parent')}, "
            "so they keep their own figures and do not sum to the run. If they are all of it, "
            "give --cover whole."
        )
    scaled = table[table["scaled"]]
    gaps = (scaled["share"] - 1).abs().fillna((scaled["areas"] > 0.5) * 1.0)
    for measure, gap in gaps[gaps > 1e-4].groupby(scaled["measure"], sort=False):
        worst = scaled.loc[[gap.idxmax()]].to_dict("records")[0]
        (warn if gap.max() > _WORTH_A_WARNING else note)(
            f"The areas' figure for {measure} is scaled to the run's, at most from "
            f"{worst['areas']:,.0f} to {worst['run']:,.0f} "
            f"('{worst['parent']}', {worst['year']})."
        )
