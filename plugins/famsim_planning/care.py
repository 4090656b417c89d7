"""Older people who need care, by whom they live with."""

import json
from collections.abc import Mapping

import attrs
import xarray as xr

import famsim


@attrs.frozen
class CareNeeds(famsim.Observer):
    """The schedule `disability` is the share who need care, alike in all living arrangements."""

    from_age: int = attrs.field(default=65, validator=attrs.validators.ge(0))

    inputs = (*famsim.MarkerAccounting.inputs, famsim.Input("disability", "probability"))

    def observe(
        self, population: famsim.Population, year: famsim.Year
    ) -> Mapping[str, xr.DataArray]:
        if not year.has("disability"):
            raise famsim.InputError("it needs the schedule 'disability', as probabilities.")
        if self.from_age > population.space.top_age:
            raise famsim.InputError(f"`from_age` is above the top age, {population.space.top_age}.")
        living = famsim.MarkerAccounting().count(population, year)["living_arrangements"]
        in_need = (living * year.schedule("disability")).sel(age=slice(self.from_age, None))
        about = {"long_name": f"persons aged {self.from_age}+ who need care", "units": "persons"}
        return {"needing_care": in_need.sum("age").assign_attrs(about)}


def care_charts(results: xr.Dataset) -> dict[str, famsim.Chart]:
    if "needing_care" not in results:
        return {}
    table = famsim.query(results, "needing_care", "arrangement", total=True)
    table["arrangement"] = table["arrangement"].str.replace("_", " ").str.capitalize()
    title = "Older people who need care, by whom they live with"
    source = json.loads(results.attrs["scenario"])["schedules"]["disability"]["source"]
    chart = famsim.Chart.areas(title, table, "needing_care", "Persons", "arrangement")
    return {"needing_care": chart.with_note(f"Disability rates: {source or 'source not stated.'}")}
