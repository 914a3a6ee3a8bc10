"""What `exchange backup` and `exchange restore` share."""

import signal
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from django.core.management.base import CommandError
from django.db import Error as DatabaseError
from django.utils.translation import gettext as _

from exchange_site.backups.archive import BackupError


@contextmanager
def plain_failures(outcome: str) -> Iterator[None]:
    """SIGTERM acts as Ctrl-C does, so that either leaves nothing unfinished behind."""
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    except KeyboardInterrupt:
        raise CommandError(f"{_('Interrupted.')}\n{outcome}") from None
    except (BackupError, OSError, DatabaseError, sqlite3.Error) as error:
        raise CommandError(f"{error}\n{outcome}") from error
    finally:
        signal.signal(signal.SIGTERM, usual)
