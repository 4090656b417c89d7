"""The year of the paper."""

from famsim.core.steps import Steps
from famsim.processes.ageing import Ageing
from famsim.processes.children import ChildrenAtHome
from famsim.processes.collective import CollectiveHouseholds
from famsim.processes.coresidence import Coresidence
from famsim.processes.dissolution import Dissolution
from famsim.processes.fertility import Births
from famsim.processes.formation import Formation
from famsim.processes.internal_migration import InternalMigration
from famsim.processes.last_child import LastChild
from famsim.processes.living_apart import LivingApart
from famsim.processes.migration import Migration
from famsim.processes.mortality import Mortality
from famsim.processes.moving_in import MovingIn
from famsim.processes.parental_home import ParentalHome
from famsim.processes.population_totals import PopulationTotals
from famsim.processes.reconciliation import Reconciliation
from famsim.processes.shares_apart import SharesApart
from famsim.processes.urbanisation import Urbanisation

# Without these, nobody enters or leaves a residence but by birth or death.
MOVING_STEPS = ("migration", "regional_flows", "urbanisation", "population_totals")


def standard_steps() -> Steps:
    """The standard year, which has births in each half of it, and everything else in its middle.

    Returns:
        The steps in order. Print them to see their names.
    """
    return Steps(
        {
            "ageing": Ageing(),
            "births_first_half": Births(half=1),
            "mortality": Mortality(),
            "dissolution": Dissolution(),
            "living_apart": LivingApart(),
            "last_child": LastChild(),
            "formation": Formation(),
            "migration": Migration(),
            "regional_flows": InternalMigration(),
            "urbanisation": Urbanisation(),
            "shares_apart": SharesApart(),
            "parental_home": ParentalHome(),
            "moving_in": MovingIn(),
            "coresidence": Coresidence(),
            "collective_households": CollectiveHouseholds(),
            "children_at_home": ChildrenAtHome(),
            "births_second_half": Births(half=2),
            "population_totals": PopulationTotals(),
            "reconciliation": Reconciliation(),
        }
    )
