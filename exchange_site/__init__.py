"""Settings, URLs, the Celery app, the `exchange` command, the dashboard and the demo."""
