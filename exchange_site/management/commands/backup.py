from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError, CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from exchange_site.backups import taking
from exchange_site.backups.commands import plain_failures
from office.commands import ExchangeCommand, has_migrations_to_run
from office.services import audit


class Command(ExchangeCommand):
    help = "Write the database, documents and keys to one private file. Safe during trading."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("path", type=Path, metavar="FILE_OR_FOLDER")
        parser.add_argument(
            "--without-keys", action="store_true", help="leave the secret and signing keys out"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        self.require_exchange()
        path: Path = options["path"].absolute()
        if path.is_dir():
            path /= f"exchange-{timezone.now():%Y%m%dT%H%M%SZ}.zip"
        elif not path.parent.is_dir():
            raise CommandError(_("There is no folder %s.") % path.parent)
        with_keys = not options["without_keys"]
        with plain_failures(_("No backup was written.")):
            manifest = taking.take(path, with_keys=with_keys)
        facts: dict[str, Any] = {"file": str(path), "journal_records": manifest.journal_records}
        if not has_migrations_to_run():
            audit.record("exchange.backed_up", None, actor=None, with_keys=with_keys, **facts)
        self.stdout.write(_("Backed up to journal record %(journal_records)d: %(file)s") % facts)
        if settings.GIVEN_SECRET_KEY or not with_keys:
            self.stdout.write(_("The secret key is not in it. A restore needs that too."))
        else:
            self.stdout.write(_("It holds the secret key and is not encrypted. Keep it safe."))
        if settings.SECRET_KEY_FALLBACKS:
            self.stdout.write(_("EXCHANGE_OLD_SECRET_KEY is not in it. Keep that for a restore."))
