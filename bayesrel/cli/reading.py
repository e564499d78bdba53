"""The flags that say how to read a table, shared by every command that reads one."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from bayesrel.core.errors import BayesrelError

_FLAGS = {
    "sheet": ("NAME", "A workbook's sheet, by name or by number from 1."),
    "encoding": ("NAME", "A text file's encoding, such as cp1251."),
    "delimiter": ("CHAR", "The character between cells, or 'tab'."),
    "decimal": ("MARK", "The decimal mark: '.' or ','."),
    "column": ("ROLE=HEADER", "The column for a role: time=Hours, system=2, ignore=Cost. Repeatable."),
    "start_date": ("DATE", "The date of age 0, when times are dates."),
    "unit": ("UNIT", "What dates become: seconds, minutes, hours, days, weeks or years."),
    "date_order": ("ORDER", "The order in a date such as 03/04/2024: dmy, mdy or ymd."),
}


def with_table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's keyword-only parameter ``table: TableOptions`` with the flags that fill it."""

    @functools.wraps(command)
    def wrapper(*args: Any, **arguments: Any) -> None:
        table = {name: value for name in _FLAGS if (value := arguments.pop(name, None)) is not None}
        if pairs := table.pop("column", None):
            table["columns"] = _columns(pairs)
        command(*args, **arguments, table=table)

    signature = inspect.signature(command, eval_str=True)
    parameters = [parameter for parameter in signature.parameters.values() if parameter.name != "table"]
    for name, (metavar, text) in _FLAGS.items():
        flag = typer.Option(
            "--" + name.replace("_", "-"), metavar=metavar, help=text, rich_help_panel="Reading the file"
        )
        kind = Annotated[list[str] | None, flag] if name == "column" else Annotated[str | None, flag]
        parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind))
    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def _columns(pairs: list[str]) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for pair in pairs:
        role, _, header = (part.strip() for part in pair.partition("="))
        if not header:
            raise BayesrelError(f"--column is {pair!r}; write ROLE=HEADER, such as time=Hours.")
        if role == "ignore":
            columns.setdefault(role, []).append(header)
        elif columns.setdefault(role, header) != header:
            raise BayesrelError(f"--column names both {columns[role]!r} and {header!r} as {role}; give one.")
    return columns
