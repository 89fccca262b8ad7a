"""The commands of an EViews program, with its loops, conditions and variables worked out."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from ...equations.expressions import number_text
from ...equations.parser import MAX_DEPTH
from ...equations.tokens import MAX_LENGTH
from ...ledger.errors import InvalidInput, at
from .sources import MAX_STATEMENTS

_CODE = re.compile(r"""(?:[^'"\u2018\u2019]+|"[^"]*"?)*""")
_VARIABLE = re.compile(r'\{([%!]\w+)\}|"[^"{]*"|(?<![\w%])([%!][^\W\d]\w*|%\d)')
_CONTROL = re.compile(
    r"(for(?= ?[%!])|if(?=[ (].*\bthen\b)|while(?= [^=])|subroutine(?= [^=]))"
    r"|(next|else|endif|wend|endsub|stop)(?: [%!]\w+)?$"
)
_CLOSERS = {"for": "next", "if": "endif", "while": "wend", "subroutine": "endsub"}


class Command(NamedTuple):
    line: int
    text: str


class _Block(NamedTuple):
    head: Command
    word: str
    body: list[Command | _Block]
    otherwise: list[Command | _Block]


def split_program(text: str) -> tuple[list[Command], dict[int, str]]:
    """The commands, with lines that end in " _" joined to the next, and the comments."""
    commands: list[Command] = []
    comments, runs_on = {}, False
    for number, line in enumerate(text.split("\n"), 1):
        if not line:
            continue
        match = _CODE.match(line[: MAX_LENGTH + 1])
        code = " ".join(match[0].split()) if match else ""
        if match and match.end() < len(line):
            comments[number] = line[match.end() + 1 :][:1000]
        if code:
            first, so_far = commands.pop() if runs_on else (number, "")
            runs_on = bool(re.search(r"(?<!\w)_$", code[-2:]))
            commands.append(Command(first, f"{so_far} {code[: len(code) - runs_on]}".strip()))
            if len(commands[-1].text) >= MAX_LENGTH:
                raise InvalidInput(f"line {first} is over {MAX_LENGTH:,} characters long")
    return commands, comments


def _word(command: Command) -> str:
    match = _CONTROL.match(command.text.lower())
    return (match[1] or match[2]) if match else ""


def _blocks(commands: list[Command]) -> list[Command | _Block]:
    top: list[Command | _Block] = []
    opened: list[_Block] = []
    bodies = [top]
    for command in commands:
        word = _word(command)
        if word in _CLOSERS:
            bodies[-1].append(block := _Block(command, word, [], []))
            rest = re.split(r"(?i)\bthen\b", command.text, maxsplit=1)[-1].strip() * (word == "if")
            if inline := re.fullmatch(r"(?i)(.*?) ?\bendif", rest):
                branches = re.split(r"(?i) else ", inline[1], maxsplit=1)
                for body, text in zip((block.body, block.otherwise), branches, strict=False):
                    body.append(Command(command.line, text))
                continue
            block.body.extend([Command(command.line, rest)] if rest else [])
            opened.append(block)
            bodies.append(block.body)
            if len(opened) > MAX_DEPTH:
                raise InvalidInput(f"line {command.line}: it is nested more than {MAX_DEPTH} deep")
        elif word in ("", "stop"):
            bodies[-1].append(command)
        elif not opened or _CLOSERS[opened[-1].word] != word.replace("else", "endif"):
            raise InvalidInput(f"line {command.line}: this {word} closes nothing")
        elif word == "else":
            bodies[-1] = opened[-1].otherwise
        else:
            del opened[-1], bodies[-1]
    for block in opened:
        raise InvalidInput(f"line {block.head.line}: {block.word} has no {_CLOSERS[block.word]}")
    return top


class Program:
    """`number` works out an expression, which may name the workfile's scalars."""

    def __init__(self, commands: list[Command], number: Callable[[str], Fraction]) -> None:
        self._top, self._number = _blocks(commands), number
        self._variables: dict[str, str | InvalidInput] = {}
        self._steps = self._characters = 0
        self.line = 0  # Where it has come to.
        self.loops: list[int] = []  # The first line of each loop that it is in.

    def __iter__(self) -> Iterator[Command]:
        for command in self._run(self._top):
            if _word(command) == "stop":
                return
            yield command

    def _run(self, items: list[Command | _Block]) -> Iterator[Command]:
        for item in items:
            self.line = item.line if isinstance(item, Command) else item.head.line
            self._count()
            if isinstance(item, _Block):
                yield from self._run_block(item)
            elif assigned := re.fullmatch(r"([%!]\w+) ?= ?(.*)", item.text):
                self._assign(assigned[1].lower(), assigned[2])
            else:
                yield item

    def _count(self) -> None:
        self._steps += 1
        if self._steps > MAX_STATEMENTS or self._characters > 50 * MAX_STATEMENTS:
            raise InvalidInput(
                f"line {self.line}: with its loops written out, the program is over the limit of "
                f"{MAX_STATEMENTS:,} commands or {50 * MAX_STATEMENTS:,} characters"
            )

    def _run_block(self, block: _Block) -> Iterator[Command]:
        place, head = f"line {block.head.line}", block.head.text[len(block.word) :].strip()
        if block.word == "while":
            raise InvalidInput(f"{place}: a while loop is not supported")
        if block.word == "if":
            with at(place):
                is_met = self._test(re.split(r"(?i)\bthen\b", head)[0])
            yield from self._run(block.body if is_met else block.otherwise)
        elif block.word == "for":
            with at(place):
                rounds = self._rounds(head)
            self.loops.append(block.head.line)
            for values in rounds:
                self._count()
                self._variables |= values
                yield from self._run(block.body)
            self.loops.pop()

    def _rounds(self, head: str) -> Iterator[dict[str, str]]:
        if counted := re.fullmatch(r"(?i)(!\w+) ?=(.+?) to (.+?)(?: step (.+))?", head[:500]):
            first, last, step = (self._value(text or "1") for text in counted.groups()[1:])
            if not step:
                raise InvalidInput("the step of a loop cannot be 0")
            if (count := (last - first) // step + 1) > MAX_STATEMENTS:
                raise InvalidInput(f"this loop is over the limit of {MAX_STATEMENTS:,} commands")
            return ({counted[1].lower(): _written(first + i * step)} for i in range(count))
        if not (match := re.fullmatch(r"((?:%\w+ )+)(.*)", head)):
            raise InvalidInput("expected `for %name a b c` or `for !i = 1 to 10`")
        names = match[1].lower().split()
        words = [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', self.filled(match[2]))]
        if any(word.startswith("@") for word in words) or len(words) % len(names):
            raise InvalidInput(f"the list of this loop is not supported: {match[2][:60]}")
        starts = range(0, len(words), len(names))
        return (dict(zip(names, words[i : i + len(names)], strict=True)) for i in starts)

    def _test(self, condition: str) -> bool:
        def compared(match: re.Match[str]) -> str:
            return str(int((self._string(match[1]) == self._string(match[3])) == (match[2] == "=")))

        strings = r'(%\w+|"[^"]*") ?(=|<>) ?(%\w+|"[^"]*")'
        return bool(self._value(re.sub(strings, compared, condition)))

    def _assign(self, name: str, text: str) -> None:
        """A variable that cannot be worked out does no harm until it is used."""
        try:
            value = self._string(text) if name[0] == "%" else _written(self._value(text))
            self._variables[name] = value
        except InvalidInput as error:
            is_placed = " is set in line " in str(error)
            place = f"{name} is set in line {self.line}: " * (not is_placed)
            self._variables[name] = InvalidInput(f"{place}{error}")

    def _value(self, text: str) -> Fraction:
        return self._number(self.filled(text).lower())

    def _string(self, text: str) -> str:
        parts = re.findall(r'"([^"]*)"|(%\w+)|@str\((!\w+)\)|([^\s+]+)', text)
        for *_, other in (part for part in parts if part[3]):
            raise InvalidInput(f"{other[:40]} is not supported in a string")
        return self.filled("".join(f"{{{a or b}}}" if a or b else s for s, a, b, _ in parts))

    def filled(self, text: str) -> str:
        """With the values of the program's variables in place of their names."""
        length = len(text)

        def value(match: re.Match[str]) -> str:
            nonlocal length
            if not (name := (match[1] or match[2] or "").lower()):
                return match[0]
            found = self._variables.get(name, InvalidInput(f"{name} has no value"))
            if isinstance(found, InvalidInput):
                raise InvalidInput(str(found))
            if (length := length + len(found)) > MAX_LENGTH:
                raise InvalidInput(f"written out, it is over {MAX_LENGTH:,} characters long")
            return found

        text = _VARIABLE.sub(value, text)
        self._characters += length
        return text


def _written(value: Fraction) -> str:
    text = number_text(value)
    text = repr(float(value)) if len(text) > 60 else text
    return f"({text})" if "/" in text else text
