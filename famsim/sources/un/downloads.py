"""One country's tables, from a folder of the UN's own files."""

from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from famsim.core.notes import warn
from famsim.sources.un.by_age import read_by_age
from famsim.sources.un.by_year import read_indicators, read_urban_share
from famsim.sources.un.files import KINDS, Found, UnFolder
from famsim.sources.un.households import read_households
from famsim.sources.un.marriage import read_marital
from famsim.sources.un.places import find_place

_OF_PROSPECTS = ("population", "net_migration", "indicators", "death_rates", "birth_rates")
_READERS: dict[str, Callable[[list[Found], int], Any]] = {
    **dict.fromkeys(_OF_PROSPECTS, read_by_age),
    "indicators": read_indicators,
    "urban": read_urban_share,
    "marital": read_marital,
}


class DownloadedTables:
    def __init__(self, folder: Path, country: str | int) -> None:
        self.folder = UnFolder(folder)
        self.report()
        self.place, self.places = find_place(self.folder, country)
        self._revisions: dict[str, int] = {}

    def report(self) -> None:
        self.folder.report()

    @property
    def revision(self) -> int | None:
        """That of World Population Prospects, if the tables that were read say."""
        return min(self._revisions.values(), default=None)

    def table(self, kind: str) -> Any:
        code, read = int(self.place["code"]), _READERS[kind]
        name = self.place["name"] or str(code)
        value, used = self.folder.use(kind, name, lambda series: read(series, code))
        if used.january:
            warn(
                "The population seems to be counted on 1 January, and is taken for 1 July. Add "
                f"that of 1 July, such as {KINDS[kind][1]}."
            )
        if kind in _OF_PROSPECTS and used.revision:
            for other, revision in self._revisions.items():
                if revision != used.revision:
                    warn(
                        f"The table of {KINDS[kind][0]} is of the revision of {used.revision}, and "
                        f"that of {KINDS[other][0]} of {revision}. Download them from one."
                    )
                    break
            self._revisions[kind] = used.revision
        return value

    def households(self, codes: Collection[int], whom: str) -> pd.DataFrame:
        return self.folder.use("households", whom, partial(read_households, codes=codes))[0]
