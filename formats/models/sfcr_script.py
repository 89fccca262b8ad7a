"""Following the assignments of an R script, to learn what its calls of sfcr are given."""

from __future__ import annotations

from itertools import pairwise

from ...ledger.errors import InvalidInput, at
from .r_syntax import CONTROL, Call, Code, as_call, everything_in, is_sign, matched, split
from .sfcr_values import RUNS, Made, Scope, Value
from .sources import MAX_RUNS

_ARROWS = ("<-", "<<-", "=")
_USES = {
    "sfcr_validate": ("matrix", "baseline", "which"),
    "sfcr_sankey": ("matrix", "baseline"),
    "sfcr_matrix_display": ("matrix", "which"),
}
_UNREAD = (*RUNS, "sfcr_matrix", "sfcr_multis", "source", "load", "assign")


class Script(Scope):
    def __init__(self, statements: list[Code]) -> None:
        super().__init__({})
        self.sets: set[str] = set()  # The names that have been given a set, or were meant to be.
        self.edits: list[tuple[str, int]] = []  # Changes to matrices, with their lines.
        for statement in statements:
            self._follow(statement)
            with at(f"line {statement[0].line}"):
                self.arithmetic.charge(0)  # Going over the limit is no fault of one name alone.
                if len(self.made) > MAX_RUNS:
                    raise InvalidInput(
                        f"a script can have at most {MAX_RUNS} runs, shocks and matrices"
                    )
        read = {(made.call.function, made.call.line) for made in self.made}
        calls = (
            (item.text, item.line)
            for statement in statements
            for code in everything_in(statement)
            for item, after in pairwise(code)
            if item.text in _UNREAD and item.kind == "name" and after.kind == "("
        )
        self.unread = sorted(set(calls) - read, key=lambda call: call[1])

    def _follow(self, code: Code) -> None:
        line = code[0].line
        if code[0].kind == "{" or (code[0].kind == "name" and code[0].text in CONTROL):
            self._give_up_on(code, f"line {line}: a change within a loop, a condition or braces")
            return
        if len(sides := split(code, "->", "->>")) == 2:
            targets, given = [sides[1]], sides[0]
        else:
            head = next((i for i, item in enumerate(code) if item.text in CONTROL), len(code))
            *targets, start = split(code[:head], *_ARROWS)
            given = [*start, *code[head:]]
        if len(given) == 1 and given[0].kind == "(" and given[0].inside and not targets:
            self._follow(given[0].inside)
        elif (call := as_call(given)) and call.function in _USES:
            self._note_use(call)
        elif targets or any(item.text in RUNS for item in given):
            self._assign([each for each in targets if each], given, line)

    def _assign(self, targets: list[Code], given: Code, line: int) -> None:
        value: Value
        try:
            value = self.value(given)
        except InvalidInput as error:
            value = _placed(error, line)
        for target in targets:
            name = target[0].text
            old = self.names.get(name)
            if isinstance(value, list) or any(item.text == "sfcr_set" for item in given):
                self.sets.add(name)
            if isinstance(old, Made) and old.call.function == "sfcr_matrix":
                is_edit = len(target) > 1 or isinstance(value, InvalidInput)
                self.edits += [(name, line)] * is_edit
            if isinstance(value, Made):
                value.name = value.name or name
            if len(target) == 1:
                self.names[name] = value
            elif name in self.names:
                try:
                    self.names[name] = self.changed(target, value)
                except InvalidInput as error:
                    self.names[name] = _placed(error, line)

    def _give_up_on(self, code: Code, cause: str, is_body: bool = True) -> None:
        """In a body of statements = assigns, and within round brackets it names an argument."""
        for place, item in enumerate(code):
            self._give_up_on(item.inside, cause, item.kind == "{")
            if is_sign(item, "<-", "<<-", *"=" * is_body):
                before = reversed(code[max(place - 4, 0) : place])
                target = next((each for each in before if each.kind != "["), item)
                if not isinstance(self.names.get(target.text), Made):
                    self.names[target.text] = InvalidInput(f"{cause} is not supported")

    def _note_use(self, call: Call) -> None:
        """Only a hint of which matrix goes with which model, so a faulty call is passed over."""
        try:
            given, _ = matched(call, *_USES[call.function])
            if isinstance(matrix := self.value(given.get("matrix", ())), Made):
                is_stated = "which" in given
                matrix.kinds += [t for _, t in self.strings(given["which"])] if is_stated else []
                matrix.kinds += ["tfm"] * (call.function == "sfcr_sankey")
                matrix.runs += [self.run(given["baseline"])] if "baseline" in given else []
        except InvalidInput:
            pass


def _placed(error: InvalidInput, line: int) -> InvalidInput:
    return error if str(error).startswith("line ") else InvalidInput(f"line {line}: {error}")
