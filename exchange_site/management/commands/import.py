import argparse
import sys
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

from exchange_site.imports import kinds, steps
from exchange_site.imports.commands import TableCommand, refusal
from office.imports import running
from office.imports.outcome import Answers, Outcome, Remark
from office.models import ColumnMapping, User
from office.progress import terminal_bar
from office.tables import limits
from office.tables.cells import folded
from office.tables.errors import TableError, one_line

SHOWN_ADDITIONS = 20


class Command(TableCommand):
    help = "Import a CSV, XLSX or XLS file, whole or not at all."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        add = parser.add_argument
        add("file", type=Path, metavar="FILE")
        add("--dry-run", action="store_true", help=_("show the changes, and make none"))
        add("--yes", action="store_true", help=_("in a terminal, do not ask before importing"))
        add("--encoding", help=_("the code page of a CSV file that is not Unicode, such as cp1250"))
        add("--decimal", choices=["point", "comma"], help=_("how to read a number like 1,234"))
        add("--dates", choices=["dmy", "mdy"], help=_("how to read a date like 03/04/2026"))
        many: dict[str, Any] = {"action": "append", "default": []}
        add(
            "--column",
            type=_pair,
            metavar="HEADER=COLUMN",
            help=_("read a column that has another name"),
            **many,
        )
        add("--ignore-column", metavar="HEADER", help=_("leave a column unread"), **many)
        add(
            "--set",
            type=_pair,
            metavar="COLUMN=VALUE",
            help=_("give all rows a value that the file lacks"),
            **many,
        )
        add("--mapping", metavar="NAME", help=_("start from a saved mapping"))
        add(
            "--save-mapping", metavar="NAME", help=_("save the flags about the file, but for --set")
        )

    def handle(self, *args: Any, **options: Any) -> None:
        self.require_exchange()
        actor, kind, self.path = (
            self.actor(options, kinds.importable),
            options["kind"],
            options["file"],
        )
        answers, content, seen = _answers(options), _content(self.path), None
        asks = (
            sys.stdin is not None
            and sys.stdin.isatty()
            and sys.stdout.isatty()
            and not options["yes"]
        )
        if options["dry_run"] or asks:
            with terminal_bar(_("Checking")) as progress:
                outcome = running.run(
                    kinds.RESOURCES[kind],
                    self.path.name,
                    content,
                    answers,
                    actor=actor,
                    applies=False,
                    progress=progress,
                )
            self._show(outcome)
            _save_mapping(options, answers, actor)
            if options["dry_run"] or not _confirmed():
                self.stdout.write(_("Nothing was imported."))
                return
            seen = outcome.fingerprint
        with terminal_bar(_("Importing")) as progress:
            outcome, is_done = steps.apply_file(
                kind, self.path.name, content, answers, actor=actor, seen=seen, progress=progress
            )
        if seen is None or outcome.problems:
            self._show(outcome)
        if not is_done:
            raise refusal(_("Nothing was imported: records changed after the preview."))
        _save_mapping(options, answers, actor)
        self.stdout.write(_("Imported.") if outcome.added or outcome.changed else _("Nothing new."))

    def _show(self, outcome: Outcome) -> None:
        """Raises if the file has problems."""
        for each in outcome.headings:
            if each.column and folded(each.title) != folded(each.column):
                self.tell(
                    _("“%(title)s” is read as %(column)s.")
                    % {"title": each.title, "column": each.column}
                )
        for remark in outcome.warnings:
            self.tell(self._placed(remark))
        if outcome.problems:
            for remark in outcome.problems:
                self.tell(self._placed(remark))
            raise refusal(_("Nothing was imported. Problems: %d.") % len(outcome.problems))
        write = self.stdout.write
        for change in outcome.additions[:SHOWN_ADDITIONS]:
            write(one_line(f"+ {change.record}: {change.text}"))
        if outcome.added > SHOWN_ADDITIONS:
            write(_("+ and %s more") % f"{outcome.added - SHOWN_ADDITIONS:,}")
        for change in outcome.changes:
            write(one_line(f"~ {change.record}: {change.text}"))
        for remark in outcome.skipped:
            write(_("Skipped row %(row)d: %(cause)s") % {"row": remark.row, "cause": remark.cause})
        for label, total in outcome.totals.items():
            write(_("Total, %(label)s: %(total)s") % {"label": label, "total": total})
        counts = (
            outcome.rows,
            outcome.added,
            outcome.changed,
            outcome.unchanged,
            len(outcome.skipped),
        )
        summary = _("Rows: {:,}; new: {:,}; changed: {:,}; unchanged: {:,}; skipped: {:,}.")
        write(summary.format(*counts))

    def _placed(self, remark: Remark) -> str:
        cause = remark.cause
        if remark.topic == "column" and "NAME=" in cause:
            cause += " " + _("If all rows have one value, give --set %s=VALUE.") % remark.column
        return str(TableError(str(self.path), cause, row=remark.row, column=remark.column))


def _pair(text: str) -> str:
    if "=" not in text.strip("="):
        raise argparse.ArgumentTypeError(_("“%s” needs a name, an equals sign and a value.") % text)
    return text


def _answers(options: dict[str, Any]) -> Answers:
    answers, names = Answers(), list(kinds.RESOURCES[options["kind"]]().fields)
    if options["mapping"]:
        saved = {each.name: each for each in ColumnMapping.objects.filter(kind=options["kind"])}
        if options["mapping"] not in saved:
            message = _("There is no mapping “%(name)s”. Saved for this kind: %(saved)s.")
            raise refusal(
                message % {"name": options["mapping"], "saved": ", ".join(saved) or _("none")}
            )
        answers = saved[options["mapping"]].answers

    def known(name: str) -> str:
        if found := [each for each in names if folded(each) == folded(name)]:
            return found[0]
        message = _("“%(name)s” is not one of the columns: %(names)s.")
        raise refusal(message % {"name": name, "names": ", ".join(names)})

    for flag in ("encoding", "decimal", "dates"):
        setattr(answers, flag, options[flag] or getattr(answers, flag))
    for title, name in (each.rsplit("=", 1) for each in options["column"]):
        answers.columns[title] = known(name)
    answers.columns |= dict.fromkeys(options["ignore_column"], "")
    for name, value in (each.split("=", 1) for each in options["set"]):
        answers.values[known(name)] = value.strip()
    if options["save_mapping"] is not None:
        try:
            ColumnMapping._meta.get_field("name").clean(options["save_mapping"], None)
        except ValidationError as error:
            raise refusal(f"--save-mapping: {' '.join(error.messages)}") from error
    return answers


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limits.LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise refusal(f"{path}: {error.strerror}.") from error
    if len(content) > limits.LARGEST_FILE_BYTES:
        raise refusal(_("A file may be %d MB at most.") % (limits.LARGEST_FILE_BYTES // 2**20))
    return content


def _save_mapping(options: dict[str, Any], answers: Answers, actor: User | None) -> None:
    if options["save_mapping"]:
        steps.save_mapping(options["kind"], options["save_mapping"], answers, actor=actor)


def _confirmed() -> bool:
    try:
        return input(_("Import it? [y/N] ")).strip().lower() in ("y", "yes")
    except EOFError:
        return False
