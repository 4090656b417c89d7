"""From a roster to a base population, with the model count beside the direct count."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd
import pyarrow as pa
import xarray as xr

from famsim.core.axes import AXES, total
from famsim.core.errors import InputError
from famsim.core.kernels import ratio
from famsim.core.notes import listening
from famsim.core.population import Population
from famsim.core.space import StateSpace
from famsim.files.headers import key_of
from famsim.processes.reconciliation import reconcile
from famsim.rosters.ages import choose_top_age
from famsim.rosters.direct_count import DirectCount, cross_total
from famsim.rosters.families import Families, build_families
from famsim.rosters.layout import Layout
from famsim.rosters.options import Wanted
from famsim.rosters.profile_fit import fit_profile
from famsim.rosters.reading import read_roster
from famsim.rosters.roster import Roster


@attrs.frozen(eq=False)
class Tabulation:
    """A base, and the evidence of how well it stands for its roster.

    Args:
        base: The base population.
        direct: The roster's own count of households, which `compare` shows.
    """

    base: Population
    notes: pd.DataFrame
    """What was linked by rule, imputed, moved or left unplaced: rows, and weighted persons."""
    _direct: DirectCount

    def compare(self, base: Population | None = None) -> pd.DataFrame:
        """Set the model's count of households beside the roster's direct count.

        Args:
            base: Another base to count, in place of this one.

        Returns:
            A row for each measure, with the columns `model` and `direct`.
        """
        return self._direct.beside_the_model(base or self.base)


def tabulate(
    roster: str | PathLike[str],
    layout: Layout,
    year: int,
    *,
    top_age: int | None = None,
    top_parity: int = 5,
    cohabiting: bool | None = None,
    seven_statuses: bool = False,
    spouses_apart: bool | None = None,
    polygyny: bool | None = None,
    traits: Sequence[str] = (),
    age_sex: xr.DataArray | None = None,
    use_pointers: bool = True,
    drop_broken_pointers: bool = False,
    where: Mapping[str, Any] | None = None,
    weight_scale: float | None = None,
    ddi: str | PathLike[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Tabulation:
    """Link a roster's persons into families and count them over the seven dims and any traits.

    `where`, `weight_scale`, `sheet`, `encoding` and `decimal` override the layout's keys.

    Args:
        roster: A table or IPUMS extract with a row for each person.
        layout: What its columns and codes mean, from `load_layout`.
        year: The base year. Of a file with several years, this one is read.
        top_age: The open age group; by default the layout's, or 110.
        top_parity: The open class of `p` and `c`.
        cohabiting: By default it is a status if anyone has it. With `False`, those persons count as
            married.
        seven_statuses: Whether to part those who cohabit by their legal status.
        spouses_apart: Whether the married with no spouse at home are `married_apart`; by default,
            if they are over 1% of the partnered. Otherwise they count as divorced.
        polygyny: Likewise, whether a man's wives beyond the first are `co_wife`.
        traits: The names of the layout's traits that the base is to have, such as `education`.
        age_sex: A population by single age and sex, such as a census. It corrects the roster for
            the people whom a survey misses.
        use_pointers: With `False`, persons are linked by their relationship to the head alone.
        drop_broken_pointers: Treat a pointer to nobody as unknown, instead of refusing it.
        where: Keep the rows that have a cell, or one of a list of cells, in each of these columns.
        weight_scale: Multiplies the weights, as 0.01 does for two implied decimals.
        ddi: The codebook of a fixed-width file, if that is not beside the file.
        sheet: The sheet of a workbook.
        encoding: The encoding of a text file that is not Unicode, such as `cp1252`.
        decimal: The decimal mark, `point` or `comma`, if the file does not show it.

    Returns:
        The base, with an account of what was linked, imputed or moved.
    """
    path = Path(roster)
    layout = _overridden(
        layout.with_only([traits] if isinstance(traits, str) else traits),
        where or {},
        weight_scale=weight_scale,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
    )
    with listening() as heard:
        layout.say_if_unchecked()
        codebook = None if ddi is None else Path(ddi)
        persons = read_roster(path, layout, year, use_pointers, drop_broken_pointers, codebook)
        pa.default_memory_pool().release_unused()  # the file's text, which Arrow would hold on to
        top_age = choose_top_age(path, layout, persons, top_age)
        # The smallest space that it may need is refused, if too large, before the work of linking.
        space = StateSpace(
            top_age,
            top_parity,
            persons.residences,
            seven_statuses if cohabiting is None else cohabiting,
            persons.has_collective,
            seven_statuses=seven_statuses,
            traits={name: trait.labels for name, trait in layout.traits.items()},
            parts=persons.parts,
        )
        wanted = Wanted(cohabiting, spouses_apart, polygyny)
        try:
            families = build_families(persons, space, wanted, layout.traits, age_sex)
        except InputError as error:
            raise InputError(f"{roster}: {error}") from None
        base = _count_base(families, year, layout.source or path.name)
        base = _with_parents_for_all(base, families, persons)
        direct = DirectCount.of(families.households, base.space)
        direct.warn_of_misses(base, path.name, is_raked=age_sex is not None)
    base = attrs.evolve(base, notes=(*heard, *persons.notes.sentences(path.name)))
    return Tabulation(base, persons.notes.to_frame(), direct)


def _overridden(layout: Layout, where: Mapping[str, Any], **settings: Any) -> Layout:
    """The layout, with the arguments that were given in place of its keys."""
    named = set(map(key_of, where))
    kept = {name: cells for name, cells in layout.where.items() if key_of(name) not in named}
    for name, cells in where.items():
        kept[name] = tuple(cells) if isinstance(cells, list | tuple | set | range) else (cells,)
    given = {key: value for key, value in settings.items() if value is not None}
    return attrs.evolve(layout, where=kept, **given)


def _with_parents_for_all(base: Population, families: Families, roster: Roster) -> Population:
    has_children = total(base.children_at_home, by="residence") > 0
    has_no_parents = total(base.children_of_parents, by="residence") == 0
    unparented = (has_children & has_no_parents).ravel()
    if not unparented.any():
        return base
    who = families.persons["dependant"] & unparented[families.persons["residence"]]
    roster.notes.add("moved", "no parents in the residence: given to adults", who.to_numpy())
    return reconcile(base)


def _count_base(families: Families, year: int, source: str) -> Population:
    persons, space, top = families.persons, families.space, families.space.top_parity

    def mean_of_open_class(rows: pd.DataFrame, dim: str) -> float:
        rows = rows[rows[dim] >= top]
        mean = ratio((rows[dim] * rows["weight"]).sum(), rows["weight"].sum(), default=top)
        return float(np.clip(mean, top, top + 10))

    base = Population.from_array(
        space.label(cross_total(persons, list(AXES), space.shape()), AXES).assign_coords(
            space.parts.coordinates
        ),
        year,
        mean_top_parity=mean_of_open_class(persons[persons["leads"]], "p"),
        mean_top_children=mean_of_open_class(persons[persons["leads"]], "c"),
        source=source,
    )
    return fit_profile(families, base)
