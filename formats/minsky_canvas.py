"""The variables of a Minsky file: their spellings, scopes, starting values and wiring."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from typing import TYPE_CHECKING

from ..audits.minsky import MAX_DEPTH, ONE, Name, Terms, total
from .figures import parse_figure

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

MAX_NAME = 1000  # Characters in one cell.

_TERM = re.compile(r"([+-]?)\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)?(.*)", re.DOTALL)
_OPERATIONS = {"add": 1, "subtract": -1}  # The sign of the second input.


def field(element: Element, tag: str) -> str:
    return element.findtext("{*}" + tag, "").strip()


def children(element: Element, path: str) -> list[Element]:
    """The elements in a list. Their own tag differs from schema to schema."""
    return element.findall("".join(f"{{*}}{tag}/" for tag in path.split("/")) + "*")


def texts(element: Element, path: str) -> list[str]:
    return [(child.text or "").strip() for child in children(element, path)]


def _key(text: str) -> str:
    """Minsky tells names apart as they are typeset, so that C_D is C_{D}, and \\tau is τ."""
    text = re.sub(r"</su[bp]>", "}", text.replace("<sub>", "_{").replace("<sup>", "^{"))
    text = re.sub(r"\\([A-Za-z]+) ?", _letter, text.lstrip(":"))
    text = re.sub(r"\{([^{}])\}", r"\1", text)
    return re.sub(r"(\\ |[\s␣])+", " ", text).strip()


def _letter(command: re.Match[str]) -> str:
    case = "CAPITAL" if command[1][0].isupper() else "SMALL"
    with suppress(KeyError):  # Unicode spells it "lamda".
        return unicodedata.lookup(f"GREEK {case} LETTER {command[1].upper().replace('MB', 'M')}")
    return command[0]


class Canvas:
    """What lies around the tables. In schema 1 a table's names are all global."""

    def __init__(self, model: Element, schema: int) -> None:
        lists = ("variables", "operations") if schema == 1 else ("items",)
        self.items = [item for name in lists for item in children(model, name)]
        self.groups = {
            member: field(group, "id")
            for group in (children(model, "groups") if schema > 1 else ())
            for member in texts(group, "items")
        }
        self.variables = [
            item
            for item in self.items
            if item.find("{*}init") is not None or field(item, "type").startswith("Variable")
        ]
        self.locals = {
            Name(_key(name), self._group(item))
            for item in self.variables
            if not (name := field(item, "name")).startswith(":")
        }
        self.inputs: dict[str, list[str]] = {}
        for wire in children(model, "wires"):
            self.inputs.setdefault(field(wire, "to"), []).append(field(wire, "from"))

    def _group(self, item: Element) -> str:
        return self.groups.get(field(item, "id"), "")

    def name(self, text: str, item: Element) -> Name:
        """A name is local to its item's group, unless a colon sends it to the groups around."""
        key, scope = _key(text), self._group(item)
        for _ in range(MAX_DEPTH if text.startswith(":") else 0):
            scope = self.groups.get(scope, "")
            if not scope or Name(key, scope) in self.locals:
                break
        return Name(key, scope, text)

    def terms(self, text: str, item: Element) -> Terms:
        """A sign, a coefficient and a name, each optional. Raises ValueError with the cause."""
        if len(text) > MAX_NAME:
            raise ValueError(f"the cell is over the limit of {MAX_NAME} characters")
        sign, number, rest = next(_TERM.finditer(text)).groups("")
        if not number and not rest:
            return {}
        name = self.name(rest.strip(), item) if rest else ONE
        if rest and not name.key:
            raise ValueError(f"{text!r} names no variable")
        return total([(parse_figure(sign + (number or "1"), "."), {name: Decimal(1)})])

    def _sources(self, item: Element, port: int) -> list[str]:
        ports = texts(item, "ports")
        return self.inputs.get(ports[port], []) if port < len(ports) else []

    def _wired(self) -> Iterator[tuple[Name, list[str]]]:
        for item in self.variables:
            if _type(item) == "flow" and (sources := self._sources(item, 1)):
                yield self.name(field(item, "name"), item), sources

    def values(self) -> dict[Name, Terms]:
        """The starting value of each variable that nothing computes."""
        values = {}
        for item in self.variables:
            if (name := self.name(field(item, "name"), item)).key and field(item, "init"):
                with suppress(ValueError):  # It then stays a name, of unknown value.
                    values[name] = self.terms(field(item, "init"), item)
        for name, _ in self._wired():
            values.pop(name, None)
        return values

    def definitions(self) -> dict[Name, Terms]:
        """The flows that are wired from other variables by nothing but adding and subtracting."""
        outputs = {port: item for item in self.items for port in texts(item, "ports")[:1]}
        variables = set(self.variables)
        known: dict[str, Terms | None] = {}

        def summed(signed: list[tuple[int, str]], depth: int) -> Terms | None:
            for _, port in signed:
                if port not in known:
                    known[port] = None  # This also ends a loop of wires.
                    if port in outputs and depth < MAX_DEPTH:
                        known[port] = output(outputs[port], depth + 1)
            parts = [(sign, terms) for sign, port in signed if (terms := known[port]) is not None]
            return total(parts) if len(parts) == len(signed) else None

        def output(item: Element, depth: int) -> Terms | None:
            if item in variables:
                name = self.name(field(item, "name"), item)
                return {name: Decimal(1)} if name.key else None
            if (sign := _OPERATIONS.get(_type(item))) is None:
                return None
            first, second = self._sources(item, 1), self._sources(item, 2)
            return summed([(1, port) for port in first] + [(sign, port) for port in second], depth)

        wired = ((name, summed([(1, port) for port in ports], 0)) for name, ports in self._wired())
        return {name: terms for name, terms in wired if terms is not None}


def _type(item: Element) -> str:
    return field(item, "type").rpartition(":")[2]
