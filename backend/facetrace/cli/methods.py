"""`facetrace methods`."""

import json
from typing import Annotated, Any

import typer

app = typer.Typer()


@app.command()
def methods(
    name: Annotated[str | None, typer.Argument(help="Show this method's parameters.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list, with parameters and presets.")] = False,
) -> None:
    """List the tracking methods, or one method's parameters."""
    from facetrace.tracking.methods import all_methods, describe, find_method

    described = [describe(method) for method in (all_methods() if name is None else [find_method(name)])]
    if as_json:
        print(json.dumps(described, indent=2))
    elif name is None:
        width = max(len(method["name"]) for method in described)
        for method in described:
            print(f"{method['name']:{width}}  {method['summary']}")
    else:
        _print_parameters(described[0])


def _print_parameters(method: dict[str, Any]) -> None:
    from rich.console import Console
    from rich.table import Table

    presets = method["presets"]
    table = Table("parameter", "default", *presets, "allowed", "meaning", box=None, pad_edge=False)
    table.columns[0].no_wrap = True
    for key, schema in method["parameters"].get("properties", {}).items():
        values = [schema["default"], *(preset.get(key, schema["default"]) for preset in presets.values())]
        table.add_row(key, *map(_shown, values), _allowed(schema), schema.get("description", ""))
    console = Console(markup=False, highlight=False)
    console.print(f"{method['name']}: {method['summary']}\n")
    console.print(table if table.rows else "It has no parameters.")


def _shown(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def _allowed(schema: dict[str, Any]) -> str:
    if "enum" in schema:
        return ", ".join(schema["enum"])
    if "maximum" in schema and "exclusiveMinimum" in schema:
        return f"over {schema['exclusiveMinimum']:g} to {schema['maximum']:g}"
    if "maximum" in schema and "minimum" in schema:
        return f"{schema['minimum']:g} to {schema['maximum']:g}"
    return "true, false" if schema.get("type") == "boolean" else str(schema.get("type", ""))
