"""All or nothing: the linked set that every change to the books happens in."""

from __future__ import annotations

from types import TracebackType

from .books import Books
from .errors import InvalidInput, Refused
from .settlement import settle


class LinkedSet:
    """Changes inside the block stand together or not at all.

    Sets nest. An error undoes the innermost one that it passes through, and limits are tested when
    the outermost ends. `doing` names the operation in error messages.
    """

    __slots__ = ("before", "books", "doing")

    def __init__(self, books: Books, doing: str = "") -> None:
        self.books, self.doing = books, doing

    def __enter__(self) -> LinkedSet:
        books = self.books
        if not books.nesting:
            books.first_of_set = len(books.pending)
        lengths = (len(books.undo), len(books.pending), len(books.touched))
        self.before = (*lengths, books.pending_rows, books.turnover)
        books.nesting += 1
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        books = self.books
        try:
            if error is not None:
                self._abandon(error, self.doing)
            elif books.nesting == 1:
                try:
                    settle(books)
                except BaseException as refusal:
                    self._abandon(refusal, "")
                    raise
        finally:
            books.nesting -= 1
            if not books.nesting:
                books.undo.clear()
                books.touched.clear()

    def roll_back(self) -> None:
        books = self.books
        undo, pending, touched, books.pending_rows, books.turnover = self.before
        while len(books.undo) > undo:
            function, arguments = books.undo.pop()
            function(*arguments)
        del books.pending[pending:]
        del books.touched[touched:]

    def _abandon(self, error: BaseException, doing: str) -> None:
        self.roll_back()
        if isinstance(error, InvalidInput | Refused) and not error.placed:
            # The innermost set knows best what was being done, so only it adds the place.
            error.placed = True
            cause = f"{doing}: {error}" if doing else str(error)
            end = " Nothing was posted." if cause.endswith("?") else "; nothing was posted."
            error.args = (f"period {self.books.period}, {cause}{end}",)


def require_no_linked_set(books: Books, doing: str) -> None:
    if books.nesting:
        raise InvalidInput(f"cannot {doing} inside a linked set")
