"""First marriages, whether direct or from cohabitation."""

from collections.abc import Mapping
from typing import ClassVar

import attrs
import numpy as np

from famsim.core.axes import total
from famsim.core.kernels import Array
from famsim.measures.by_year import as_rows
from famsim.measures.cohort_tables import MarriageRoutes
from famsim.measures.cohorts import (
    FIRST_MARRIAGE,
    MARRIAGE_AGES,
    RealisedCohort,
    planned_routes,
    scale_weddings,
    with_a_trace,
)
from famsim.measures.events import FirstEventGroup, event_measures, if_met, wanted_events
from famsim.measures.finished_run import FinishedRun
from famsim.measures.plan import Plan


class FirstMarriageMeasures(FirstEventGroup):
    """How many people ever marry, and when.

    Marriages from cohabitation count, and a cohabitation that ends leaves one single. `ever` scales
    the events of both routes, so their timing stays.
    """

    measures: ClassVar = event_measures(ever=(0.15, 1))
    schedules = ("first_marriage",)
    model_ages = MARRIAGE_AGES

    def reshape(self, plan: Plan) -> None:
        direct, routes = FIRST_MARRIAGE.read(plan), planned_routes(plan)
        if not (routes.cohabiting.any() or routes.wedding.any()):
            FIRST_MARRIAGE.write(plan, self.met_hazards(plan, direct))
            return

        direct = with_a_trace(self.standard_hazards(plan, direct), routes)
        factors = self._factors(plan, direct, routes)
        FIRST_MARRIAGE.write(plan, direct * factors)
        scale_weddings(plan, "single", factors)

    def realised_events(self, run: FinishedRun) -> Array:
        return run.once(RealisedCohort.of).first_marriages

    def _factors(self, plan: Plan, direct: Array, routes: MarriageRoutes) -> Array:
        """By age, the factor on the hazards of both routes that meets the measures."""
        own = routes.events(direct)

        def attempt(rows: Array, targets: Mapping[str, Array], search: bool = False) -> Array:
            table, hazards = routes.take(rows), as_rows(direct)[rows]
            wanted = wanted_events(as_rows(own)[rows], targets)
            factors = table.factors(hazards, np.nan_to_num(wanted), search)
            scaled = attrs.evolve(table, wedding=table.wedding * factors)
            factors = if_met(factors, scaled.events(hazards * factors), targets)
            unmet = np.isnan(factors).any(-1)
            if unmet.any() and not search:
                again = {key: values[unmet] for key, values in targets.items()}
                factors[unmet] = attempt(rows[unmet], again, search=True)
            return factors

        return self.solve(plan, attempt, own, plan.value("ever", total(own, over="age")))
