"""`famsim plugins`."""

import typer

from famsim.cli.output import Format, FormatOption, PluginOption, print_csv, print_table


def plugins(plugin: PluginOption = None, output: FormatOption = Format.TEXT) -> None:
    """List the scenarios, layouts, processes, observers and measures that are installed."""
    from famsim.scenario.registry import discover

    registry = discover()
    rows = sorted((offer.kind, offer.name, offer.plugin) for offer in registry.offers)
    if output is Format.CSV:
        print_csv(("kind", "name", "plugin"), rows)
    else:
        print_table(("Kind", "Name", "Plugin"), rows, text_columns=3)
    for name, reason in registry.failures.items():
        typer.echo(f"Warning: the plugin '{name}' failed to load. {reason}", err=True)
