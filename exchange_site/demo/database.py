"""The demo's tables. Replaying every migration to reach them would take seconds of its start."""

from django.apps import apps
from django.core.management import call_command
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder


def prepare() -> None:
    """An empty database is made straight from the models; a test holds both ways equal."""
    if connection.introspection.table_names():
        call_command("migrate", verbosity=0)
        return
    migrations, recorder = MigrationLoader(None).disk_migrations, MigrationRecorder(connection)
    with connection.schema_editor() as editor:
        editor.create_model(recorder.migration_qs.model)
        for model in apps.get_models():
            if model._meta.can_migrate(connection):
                editor.create_model(model)
        for app, name in migrations:
            recorder.record_applied(app, name)
    emit_post_migrate_signal(verbosity=0, interactive=False, db=connection.alias)
