"""Finds what the installed plugins offer."""

import sys
from collections.abc import Callable
from importlib.metadata import entry_points
from importlib.util import module_from_spec, spec_from_file_location
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, TypeAlias, get_args

import attrs
import pluggy

from famsim.core.errors import InputError, suggest
from famsim.scenario import builtin, hooks

Kind: TypeAlias = Literal["scenarios", "layouts", "processes", "observers", "measures"]
LOCAL_PLUGINS: dict[str, ModuleType] = {}


@attrs.frozen
class Offer:
    kind: Kind
    name: str
    plugin: str
    item: Any


@attrs.frozen
class Registry:
    offers: list[Offer]
    failures: dict[str, str]
    """Plugins that could not be loaded, with the reason."""
    reporters: dict[str, Callable[[Any], Any]]
    """By plugin, its hook for the report."""

    def add(self, name: str, plugin: object) -> None:
        """Each plugin is asked alone, so that its offers and faults carry its name."""
        manager = pluggy.PluginManager("famsim")
        manager.add_hookspecs(hooks)
        manager.register(plugin, name)
        manager.check_pending()
        self.offers.extend(
            [
                Offer(kind, offered, name, item)
                for kind in get_args(Kind)
                for items in getattr(manager.hook, f"famsim_{kind}")()
                for offered, item in items.items()
            ]
        )
        report = manager.hook.famsim_report
        if report.get_hookimpls():
            self.reporters[name] = lambda results: next(iter(report(results=results)), None)

    def find(self, kind: Kind, name: str) -> Any:
        """What a plugin offers as `name`, or as `plugin:name` if two use the same."""
        offers = [offer for offer in self.offers if offer.kind == kind]
        found = [offer for offer in offers if name in (offer.name, f"{offer.plugin}:{offer.name}")]
        if len(found) > 1:
            choices = " or ".join(f"'{offer.plugin}:{offer.name}'" for offer in found)
            twice = " If one is also installed, leave out --plugin." * any(
                offer.plugin in LOCAL_PLUGINS for offer in found
            )
            raise InputError(f"Several plugins offer '{name}'.{twice} Write {choices}.")
        if not found:
            advice = self.advice(name, self.names(kind))
            raise InputError(f"'{name}' is not among the installed {kind}. {advice}")
        return found[0].item

    def names(self, kind: Kind) -> list[str]:
        return [offer.name for offer in self.offers if offer.kind == kind]

    def advice(self, unknown: str, known: list[str]) -> str:
        """A suggestion, and any plugin that might have offered the name had it loaded."""
        failed = (
            f" The plugin '{name}' failed to load: {why}" for name, why in self.failures.items()
        )
        return suggest(unknown, dict.fromkeys(known)) + "".join(failed)


def discover() -> Registry:
    """Load famsim's own offers and those of the entry-point group `famsim`."""
    registry = Registry([], {}, {})
    registry.add("famsim", builtin)
    for entry in sorted(entry_points(group="famsim"), key=lambda entry: entry.name):
        try:
            registry.add(entry.name, entry.load())
        except (Exception, SystemExit) as error:
            # One broken plugin must not stop work that does not need it.
            registry.failures[entry.name] = f"{type(error).__name__}: {error}"
    for name, module in LOCAL_PLUGINS.items():
        registry.add(name, module)
    return registry


def load_plugin(path: str | PathLike[str]) -> None:
    """Run a Python file, so that scenarios can name what its hooks offer, as `--plugin` does.

    Args:
        path: The file. The plugin takes its name, without `.py`.
    """
    path = Path(path).resolve()
    spec = spec_from_file_location(f"famsim_local_{path.stem}", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise InputError(f"{path}: there is no such Python file. Check the path.")
    module = sys.modules[spec.name] = module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
        Registry([], {}, {}).add(path.stem, module)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{path}: the plugin failed to load. {type(error).__name__}: {error}"
        ) from error
    LOCAL_PLUGINS[path.stem] = module


def locate(kind: Kind, name_or_path: str | PathLike[str], folder: Path = Path()) -> Path:
    """The file that a path names, from `folder`, or that a plugin offers by this name."""
    path = folder / name_or_path
    if not isinstance(name_or_path, str) or path.is_file() or path.suffix == ".toml":
        return path
    return Path(discover().find(kind, name_or_path))
