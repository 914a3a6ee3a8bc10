from typing import Literal, NamedTuple

from rulebook.text import gettext as _

_LONGEST_MESSAGE = 600


class Question(NamedTuple):
    """What only the user can settle, in words that name no flag, for a page with a choice."""

    topic: Literal["encoding", "decimal", "dates", "column"]
    text: str


class AmbiguousError(ValueError):
    def __init__(self, question: Question, advice: str) -> None:
        super().__init__(f"{question.text} {advice}")
        self.question = question


class TableError(Exception):
    """A file that cannot be read. The text names the file, row, column and cause, on one line."""

    def __init__(
        self,
        file: str,
        cause: str,
        *,
        row: int | None = None,
        column: str = "",
        question: Question | None = None,
    ) -> None:
        self.question = question
        place = [file]
        if row is not None:
            place.append(_("row %d") % row)
        if column:
            place.append(_("column “%s”") % column)
        super().__init__(one_line(f"{', '.join(place)}: {cause}"))
        self.file, self.cause, self.row, self.column = file, cause, row, column


def too_many_rows(file: str, most: int) -> TableError:
    return TableError(file, _("A file may have %s rows at most.") % f"{most:,}")


def one_line(message: str) -> str:
    """Messages quote cells, which may be very long or hold line breaks and terminal codes."""
    if len(message) > _LONGEST_MESSAGE:
        message = f"{message[: _LONGEST_MESSAGE // 2]}…{message[-_LONGEST_MESSAGE // 2 :]}"
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in message)
