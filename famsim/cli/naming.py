"""A command's SCENARIO may be a file, an installed name or a country."""

from pathlib import Path

import famsim
from famsim.cli.output import folding_plain_reads


def is_a_country(name: str) -> bool:
    """A file or an installed scenario of that name comes first."""
    from famsim.scenario.registry import discover

    if Path(name).is_file() or name.endswith(".toml") or name in discover().names("scenarios"):
        return False
    from famsim.sources.un import bundled

    return bundled.is_a_country(name)


def load(name: str) -> "famsim.Scenario":
    from famsim.core.errors import InputError
    from famsim.core.keeping import gathering

    if is_a_country(name):
        with gathering(routine=False):
            return famsim.country_scenario(famsim.CountryData(None, name)).scenario
    try:
        with folding_plain_reads():
            return famsim.load_scenario(name)
    except InputError as error:
        from famsim.sources.un.bundled import countries_like

        if not Path(name).suffix and (near := countries_like(name)):
            raise InputError(f"{error} If you meant a country, write {near}.") from None
        raise
