"""Cutting an R script into statements, calls and arguments. Nothing in it is run."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...equations.tokens import NAME
from ...ledger.errors import InvalidInput

MAX_TOKENS = 1_000_000
MAX_BRACKETS = 60

_TOKEN = re.compile(
    r"""[^\S\n]*+(?:(?P<comment>\#[^\n]*)|(?P<end>\n\s*|;|\Z)
    |(?P<string>"(?:[^"\\]++|\\.)*+"|'(?:[^'\\]++|\\.)*+'|[\u201c\u201d][^\n\u201c\u201d]*+\u201d)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)L?
    |(?:\w++(?:\.\w++)*+:::?)?(?P<name>[\w.]+|`[^`\n]*+`)
    |(?P<sign><<?-|->>?|[<>=!]=|&&|\|[|>]|\*\*|%[^%\n]{0,20}%|.))""",
    re.VERBOSE | re.DOTALL,
)
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_FENCE = re.compile(r"[ \t>]*```+(.*)")
_R_CHUNK = re.compile(r"\s*\{?\s*\.?[rR]\b")
_NOT_RUN = re.compile(r"\beval\s*[=:]\s*(F|FALSE|false)\b")
CONTROL = ("if", "for", "while", "function", "\\", "repeat")


class Item(NamedTuple):
    """A token, or a pair of brackets with what is `inside`."""

    kind: str  # "name", "number", "string", "sign", "end", or the opening bracket.
    text: str
    line: int
    inside: tuple[Item, ...] = ()


Code = Sequence[Item]


class Call(NamedTuple):
    function: str
    arguments: list[tuple[str, Code]]  # With "" for the name of one that has none.
    line: int


def r_code(text: str) -> str:
    """Of R Markdown, the chunks that are run, with the other lines left blank."""
    if not re.search(r"(?m)^[ \t>]*```+[ \t]*\{?[ \t]*\.?[rR]\b", text):
        return text
    lines, chunks = text.split("\n"), []
    opened: int | None = None
    for number, line in enumerate(lines):
        if "```" in line and (fence := _FENCE.match(line)):
            if opened is not None and _R_CHUNK.match(lines[opened].rpartition("`")[2]):
                chunks.append(range(opened + 1, number))
            opened = number if opened is None or fence[1].strip() else None
    if opened is not None and _R_CHUNK.match(lines[opened].rpartition("`")[2]):
        raise InvalidInput(f"line {opened + 1}: this chunk is never closed")

    def is_run(chunk: range) -> bool:
        options = (lines[i] for i in chunk if lines[i].startswith("#|"))
        return not any(map(_NOT_RUN.search, (lines[chunk.start - 1], *options)))

    run = list(filter(is_run, chunks))
    has_model = any("sfcr_" in lines[i] for chunk in run for i in chunk)
    kept = {i for chunk in (run if has_model else chunks) for i in chunk}
    return "\n".join(line if number in kept else "" for number, line in enumerate(lines))


def parse_script(text: str) -> tuple[list[Code], dict[int, str]]:
    """The statements at the top level, and the comments."""
    comments, line = {}, 1
    opened: list[tuple[Item, list[Item]]] = [(Item("{", "{", 1), [])]
    for count, match in enumerate(_TOKEN.finditer(text)):
        if count > MAX_TOKENS:
            raise InvalidInput(f"it has more than {MAX_TOKENS:,} words and signs")
        kind = str(match.lastgroup)
        item, (bracket, items) = Item(kind, match[kind], line), opened[-1]
        line += item.text.count("\n")
        if kind == "comment":
            comments[line] = item.text[1:1000]
        elif kind != "sign":
            quoted = kind == "string" or item.text.startswith("`")
            if kind != "end" or bracket.kind == "{":
                items.append(item._replace(text=item.text[1:-1]) if quoted else item)
        elif item.text in "\"'`":
            raise InvalidInput(f"line {line}: this {item.text} is never closed")
        elif item.text in _CLOSING:
            opened.append((item._replace(kind=item.text), []))
            if len(opened) > MAX_BRACKETS:
                raise InvalidInput(f"line {line}: it is nested more than {MAX_BRACKETS} deep")
        elif item.text not in _CLOSING.values():
            items.append(item)
        elif len(opened) > 1 and item.text == _CLOSING[bracket.kind]:
            opened.pop()
            opened[-1][1].append(bracket._replace(inside=tuple(items)))
        else:
            raise InvalidInput(f"line {line}: this {item.text} matches no bracket")
    if len(opened) > 1:
        raise InvalidInput(f"line {opened[-1][0].line}: this {opened[-1][0].kind} is never closed")
    return list(statements(opened[0][1])), comments


def statements(items: Code) -> Iterator[Code]:
    """A statement runs on after an operator, and after the head of an `if` or a function."""
    found: list[Item] = []
    for item in items:
        if item.kind != "end":
            found.append(item)
        elif found and not _runs_on(found):
            yield found
            found = []
    if found:
        yield found


def _runs_on(items: Code) -> bool:
    is_head = len(items) > 1 and items[-1].kind == "(" and items[-2].text in CONTROL
    return is_head or items[-1].kind == "sign" or items[-1][:2] == ("name", "else")


def is_sign(item: Item, *signs: str) -> bool:
    return item.kind == "sign" and item.text in signs


def split(code: Code, *signs: str) -> list[Code]:
    cuts = [-1, *(i for i, item in enumerate(code) if is_sign(item, *signs)), len(code)]
    return [code[cuts[i] + 1 : cuts[i + 1]] for i in range(len(cuts) - 1)]


def everything_in(code: Code) -> Iterator[Code]:
    """The code, and what is inside each of its brackets at any depth."""
    waiting = [code]
    while waiting:
        yield (found := waiting.pop())
        waiting += (item.inside for item in found if item.inside)


def as_call(code: Code) -> Call | None:
    if len(code) != 2 or code[0].kind != "name" or code[1].kind != "(":
        return None
    arguments = [
        (each[0].text, each[2:]) if len(each) > 1 and is_sign(each[1], "=") else ("", each)
        for each in split(code[1].inside, ",")
        if each
    ]
    return Call(code[0].text, arguments, code[0].line)


def matched(call: Call, *formals: str, by_prefix: bool = True) -> tuple[dict[str, Code], Call]:
    """As R matches them: by name, by the start of a name, then by position. And the rest."""
    found: dict[str, Code] = {}
    rest = []
    for name, code in sorted(call.arguments, key=lambda each: each[0] not in formals):
        fits = [f for f in formals if name and by_prefix and f.startswith(name) and f not in found]
        if name in found:
            raise InvalidInput(f"line {call.line}: {call.function}() is given {name} twice")
        if name in formals or len(fits) == 1:
            found[name if name in formals else fits[0]] = code
        else:
            rest.append((name, code))
    unnamed = [i for i, (name, _) in enumerate(rest) if not name]
    taken = dict(zip(unnamed, [f for f in formals if f not in found], strict=False))
    found |= {formal: rest[i][1] for i, formal in taken.items()}
    return found, call._replace(arguments=[each for i, each in enumerate(rest) if i not in taken])


def written(code: Code) -> str:
    """As text for the parser of expressions."""
    text: list[str] = []
    for item in code:
        if item.kind in _CLOSING:
            is_attached = item.kind != "{" and text and text[-1][-1:].isalnum()
            text.append(
                f"{' ' * (not is_attached)}{item.kind}{written(item.inside)}{_CLOSING[item.kind]}"
            )
        elif item.kind == "name" and not NAME.fullmatch(item.text):
            text.append(f" `{item.text}`")
        elif item.kind == "string":
            text.append(f' "{item.text}"')
        elif item.kind != "end":
            is_attached = item.text == "," or (len(text) == 1 and text[0] == " -")
            text.append(
                " " * (not is_attached) + {"TRUE": "1", "FALSE": "0"}.get(item.text, item.text)
            )
    return "".join(text).strip()
