import sys
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

from exchange_site.imports import kinds
from exchange_site.imports.commands import TableCommand, refusal
from office.imports import running
from office.progress import terminal_bar


class Command(TableCommand):
    help = "Write all records of one kind, or its empty template, as CSV or XLSX."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        add = parser.add_argument
        add("file", nargs="?", type=Path, metavar="FILE", help=_("without it, standard output"))
        add("--format", choices=running.FORMATS, help=_("without it, by the file's name, or CSV"))
        add("--template", action="store_true", help=_("only the header"))

    def handle(self, *args: Any, **options: Any) -> None:
        self.require_exchange()
        actor, file = self.actor(options, kinds.readable), options["file"]
        ending = file.suffix[1:].lower() if file else ""
        if ending == "xls":
            raise refusal(_("XLS is read but not written. Name the file .xlsx or .csv."))
        file_format = options["format"] or ("xlsx" if ending == "xlsx" else "csv")
        if file_format == "xlsx" and not file and sys.stdout.isatty():
            raise refusal(_("Name a file for the spreadsheet."))
        kind = kinds.RESOURCES[options["kind"]]
        if options["template"]:
            made = running.Export(running.template(kind, file_format), 0, [])
        else:
            with terminal_bar(_("Exporting")) as progress:
                made = running.export(kind, file_format, actor=actor, progress=progress)
        for warning in made.warnings:
            self.tell(warning)
        if not file:
            sys.stdout.buffer.write(made.content)
            return
        try:
            file.write_bytes(made.content)
        except OSError as error:
            raise refusal(f"{file}: {error.strerror}.") from error
        self.stdout.write(_("%(file)s: %(rows)s rows.") % {"file": file, "rows": f"{made.rows:,}"})
