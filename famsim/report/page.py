"""One HTML file that opens offline."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from famsim.core.errors import InputError
from famsim.files.csv_text import has_formulas, to_csv
from famsim.files.writing import write_files
from famsim.report.chart import DIGITS, Chart, words

REPORT = "report.html"


@attrs.frozen(eq=False)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    tables: Mapping[str, pd.DataFrame] = attrs.field(factory=dict)
    """By caption, with their cells as text."""
    regions: Mapping[str, Any] | None = None
    """What the table of regions, the small multiples and the map show, from `region_section`."""
    folded: Mapping[str, pd.DataFrame] = attrs.field(factory=dict)
    """Tables that open when their caption is clicked."""
    legend: str = ""
    """What stands under the tables."""


def render(title: str, about: str, cautions: Sequence[str], sections: Sequence[Section]) -> bytes:
    import jinja2
    from jinja2.utils import htmlsafe_json_dumps

    loader = jinja2.FileSystemLoader(Path(__file__).parent / "assets")
    templates = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    templates.filters["compact_json"] = partial(htmlsafe_json_dumps, separators=(",", ":"))
    page = templates.get_template("page.html").render(
        title=title,
        about=about,
        cautions=cautions,
        sections=[s for s in sections if s.paragraphs or s.charts or s.tables or s.folded],
        has_regions=any(each.regions for each in sections),
        controls=_controls,
        download=_download,
        is_numbers=_is_numbers,
        words=words,
        vega=_vega().result() if any(each.charts for each in sections) else "",
        version=version("famsim"),
    )
    return page.encode()


def _controls(chart: Chart) -> list[dict[str, Any]]:
    return [
        {"name": name, "value": value, "options": options}
        for name, value in chart.selected.items()
        if len(options := chart.table[name].unique().tolist()) > 1
    ]


def _download(chart: Chart) -> str:
    """The table for a spreadsheet, or nothing if the chart's own data will do."""
    return to_csv(chart.table, DIGITS) if has_formulas(chart.table) else ""


def _is_numbers(cells: "pd.Series[Any]") -> bool:
    digits = cells.astype(str).str.replace(r"[mb]illion|points|\bto\b", "", regex=True)
    return bool(digits.str.fullmatch(r"[-+±\u2212\d.,%() ]*").all())


def prepare() -> None:
    """Start on what `render` will need, while the caller does other work."""
    _vega()


@cache
def _vega() -> Future[str]:
    pool = ThreadPoolExecutor(1)
    script = pool.submit(_bundle)
    pool.shutdown(wait=False)
    return script


def _bundle() -> str:
    """The script that draws the charts. Bundling it takes two seconds, so it is kept on disk."""
    import platformdirs

    kept = platformdirs.user_cache_path("famsim") / f"vega-{version('vl-convert-python')}.js"
    with suppress(OSError, UnicodeDecodeError):
        return kept.read_text("utf-8")
    import vl_convert

    script = vl_convert.javascript_bundle()  # type: ignore[call-arg]
    with suppress(InputError):
        write_files(kept.parent, {kept.name: script.encode()})
    return script
