"""The list of operations that can be explained, in the terminal."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from rich.columns import Columns
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from ..economies.explaining.operations import Example
from ..formats.cells import one_line


def show_operations(operations: Mapping[str, Example]) -> None:
    console, groups = Console(highlight=False), defaultdict[str, list[str]](list)
    for name, example in operations.items():
        groups[example.group].append(name)
    for group, names in groups.items():
        described = Table.grid(padding=(0, 2))
        for name in names:
            described.add_row(Text(name), Text(operations[name].summary))
        plain = Columns([Text(one_line(name)) for name in sorted(names)], (0, 2), column_first=True)
        console.print(Text(one_line(group), "bold"))
        listed = described if operations[names[0]].summary else plain
        for line in console.render_lines(Padding(listed, (0, 0, 1, 2), expand=False)):
            console.print(Text("".join(segment.text for segment in line).rstrip()))
    console.print(
        Text("Try: sfcledger explain loan --amount 250 --route another-bank"), soft_wrap=True
    )
