from rulebook.text import gettext as _


class TableError(Exception):
    """A file that cannot be read. The text names the file, row, column and cause."""

    def __init__(self, file: str, cause: str, *, row: int | None = None, column: str = "") -> None:
        place = [file]
        if row is not None:
            place.append(_("row %d") % row)
        if column:
            place.append(_("column “%s”") % column)
        super().__init__(f"{', '.join(place)}: {cause}")
        self.file, self.cause, self.row, self.column = file, cause, row, column
