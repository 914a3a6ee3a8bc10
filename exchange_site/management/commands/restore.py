from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

from exchange_site import supervisor
from exchange_site.backups import restoring
from exchange_site.backups.commands import plain_failures
from office.commands import ExchangeCommand
from office.progress import terminal_bar


class Command(ExchangeCommand):
    help = "Restore a backup into an empty database, migrate it and verify it."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument(
            "--allow-other-key",
            action="store_true",
            help="go on without the backup's secret key; second factors are then lost",
        )
        parser.add_argument(
            "--keep-unverified", action="store_true", help="keep it even if it does not verify"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        with (
            plain_failures(_("Nothing was restored.")),
            supervisor.lock_data_dir(),
            terminal_bar(_("Verifying")) as progress,
        ):
            manifest, findings = restoring.restore(
                options["file"],
                allow_other_key=options["allow_other_key"],
                keep_unverified=options["keep_unverified"],
                progress=progress,
            )
        made_at = manifest.made_at.isoformat(" ", "seconds")
        self.stdout.write(_("Restored the backup of %s.") % made_at)
        if findings.problems:
            self.stderr.write("\n".join([_("Verification failed."), *findings.problems]))
        else:
            self.stdout.write(findings.summary())
