from rulebook.text import gettext as _

_LONGEST_MESSAGE = 600


class TableError(Exception):
    """A file that cannot be read. The text names the file, row, column and cause, on one line."""

    def __init__(self, file: str, cause: str, *, row: int | None = None, column: str = "") -> None:
        place = [file]
        if row is not None:
            place.append(_("row %d") % row)
        if column:
            place.append(_("column “%s”") % column)
        super().__init__(one_line(f"{', '.join(place)}: {cause}"))
        self.file, self.cause, self.row, self.column = file, cause, row, column


def one_line(message: str) -> str:
    """Messages quote cells, which may be very long or hold line breaks and terminal codes."""
    if len(message) > _LONGEST_MESSAGE:
        message = f"{message[: _LONGEST_MESSAGE // 2]}…{message[-_LONGEST_MESSAGE // 2 :]}"
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in message)
