"""What a group of measures is handed to reshape a run's schedules."""

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.process import Observer
from famsim.measures.inner_plan import InnerPlan
from famsim.measures.labelled import labelled, unlabelled


@attrs.frozen(eq=False)
class Plan(InnerPlan):
    """The schedules of a run that is about to start, and what a scenario asks of one group.

    famsim makes it, and hands it to `MeasureGroup.reshape`.

    Attributes:
        base: The base `Population`.
        years: The years of the run, from the base year to the last.
        model: The one of the group's `models` that the scenario names, or an empty string.
    """

    settable: tuple[str, ...] = ()
    """The schedules that the group has declared."""

    def asked(self, key: str, own: xr.DataArray | float | None = None) -> xr.DataArray:
        """What the scenario asks for. The results show it beside what was realised.

        Args:
            key: One of the group's measures.
            own: The value that it has in the schedules as they are. It stands in where the
                scenario says `"unchanged"` or gives nothing. Without it the measure's `default`
                does, and without that the scenario must give numbers.

        Returns:
            The values by year and by the measure's `varies_by`. They are by `order`, and by a dim
            in `adds_over` or `pools_over`, only if the scenario or `own` is.
        """
        if key not in self.measures:
            raise InputError(f"the group has no measure '{key}'. {suggest(key, self.measures)}")
        measure, stand_in = self.measures[key], None
        if own is not None:
            for dim in getattr(own, "dims", ()):
                if dim not in ("year", *measure.varies_by):
                    raise InputError(f"the `own` value of `{key}` cannot vary by '{dim}'.")
            stand_in = unlabelled(own, self.years, self.space, f"the `own` value of `{key}`")
        for_each = tuple(dim for dim in measure.holds_for_each if dim != "order")
        values = self.over(self.value(key, stand_in), for_each)
        self.report(key, values)
        return labelled(values, self.years, self.space, for_each)

    def schedule(self, name: str) -> xr.DataArray:
        """A schedule as the steps would read it, after the groups that were met before this one.

        Args:
            name: The name of an `Input` of any step or observer.

        Returns:
            What `Year.schedule` gives, by year as well: rates and probabilities of events are
            hazards, and `age` is the age reached by the year's end. It has only the statuses and
            homes that it acts on.
        """
        return self.calendar.labelled(name, self.years)

    def set(self, name: str, values: xr.DataArray | float) -> None:
        """Give the run a schedule. It is checked as a scenario's own is.

        Args:
            name: One of the group's `schedules`.
            values: In the terms of `schedule`, by year and any of the input's dims.
        """
        if name not in self.settable:
            raise InputError(f"the group sets the schedule '{name}'. List it in its `schedules`.")
        self.calendar.bind_as_read(name, values)

    def observed(self, name: str) -> xr.DataArray:
        """One of the observers' counts of the base, such as `persons` or `households`.

        Args:
            name: Its name in a run's results.

        Returns:
            The count in the base year, with its labels.
        """
        year, seen = self.calendar(self.base.year), []
        for observer in (part for part in self.readers if isinstance(part, Observer)):
            counts = observer.observe(self.base, year)
            if name in counts:
                return self._with_labels(counts[name], observer)
            seen += list(counts)
        raise InputError(f"no observer counts '{name}'. {suggest(name, seen)}")

    def _with_labels(
        self, count: xr.DataArray | xr.Variable | float, observer: Observer
    ) -> xr.DataArray:
        if not isinstance(count, xr.Variable):
            return xr.DataArray(count)
        coords, own = {}, observer.labels()
        for dim, size in count.sizes.items():
            known = (own.get(str(dim), ()), self.space.memory_labels.get(str(dim), ()))
            fitting = (labels for labels in known if len(labels) == size)
            coords[dim] = list(next(fitting, np.arange(size)))
        return xr.DataArray(count, coords)
