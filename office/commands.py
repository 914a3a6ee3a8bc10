from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.db import DatabaseError, OperationalError, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils.translation import gettext as _

from office import rules
from office.models import RulebookVersion
from office.services import audit_seals
from rulebook import loading


class ExchangeCommand(BaseCommand):
    only_reads = False

    def execute(self, *args: Any, **options: Any) -> str | None:
        output = super().execute(*args, **options)
        if not self.only_reads:
            with suppress(DatabaseError):  # the work is done, and a job seals later
                audit_seals.seal_due()  # no worker may be running
        return output

    def has_exchange(self) -> bool:
        try:
            tables = connection.introspection.table_names()
        except OperationalError as error:
            raise CommandError(_("The database cannot be opened: %s") % error) from error
        return RulebookVersion._meta.db_table in tables and bool(rules.approved_versions())

    def require_exchange(self) -> None:
        if not self.has_exchange():
            message = _(
                "There is no exchange in %s or its database. "
                "Set EXCHANGE_DATA_DIR, or run “exchange init --rulebook NAME”."
            )
            raise CommandError(message % settings.DATA_DIR)

    def require_current_tables(self) -> None:
        if has_migrations_to_run():
            raise CommandError(_("The database is of an older release. Run “exchange migrate”."))


def has_migrations_to_run() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def read_rulebook(name_or_file: str) -> str:
    """The text of a valid rulebook."""
    try:
        text = loading.read_text(name_or_file)
        loading.check(text)
    except loading.RulebookError as error:
        raise CommandError(
            "\n".join(f"{name_or_file}: {each}" for each in error.problems)
        ) from error
    return text
