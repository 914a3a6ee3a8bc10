from exchange_site.settings.base import IS_DEMO
from exchange_site.settings.stores import REDIS_PREFIX, REDIS_URL

CELERY_BROKER_URL = REDIS_URL.replace("unix://", "redis+socket://", 1)
CELERY_BROKER_TRANSPORT_OPTIONS = {"global_keyprefix": REDIS_PREFIX, "max_retries": 0}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_TASK_DEFAULT_QUEUE = "jobs"
CELERY_TASK_ROUTES = {"trading.tasks.nudge_engine": {"queue": "engine"}}
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BEAT_SCHEDULER = "exchange_site.beat:Scheduler"
CELERY_BEAT_SCHEDULE = {
    task: {"task": task, "schedule": seconds, "options": {"expires": seconds}}
    for task, seconds in {
        "trading.tasks.nudge_engine": 2,
        "trading.tasks.run_rehearsals": 30,
        "trading.tasks.prune_feeds": 600,
        "settlement.tasks.close_due_days": 10,
        "settlement.tasks.settle": 10,
        "exchange_site.tasks.do_office_work": 5,
        "surveillance.tasks.run_trials": 30,
        "office.tasks.send_mail": 10,
        "office.tasks.forget_old_keys": 600,
        "office.tasks.seal_audit_trail": 5,
        "exchange_site.tasks.run_imports": 30,
        **({"exchange_site.tasks.simulate_brokers": 2} if IS_DEMO else {}),
        **({"exchange_site.tasks.simulate_depository": 10} if IS_DEMO else {}),
    }.items()
}
