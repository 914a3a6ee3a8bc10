"""The secrets, and the product's own settings."""

import atexit
import gc
import warnings
from ipaddress import ip_network

import django_stubs_ext
import environ

from exchange_site import data_dir

django_stubs_ext.monkeypatch()
gc.set_threshold(50_000)  # by default, a sixth of each process's start goes on collecting
atexit.register(gc.freeze)  # or a process would spend its last second on freeing its classes
env = environ.Env()


def _secret(name: str) -> str:
    given = env.str(name, "")
    return given and data_dir.require_strong(given, name)


DATA_DIR = data_dir.open_data_dir()
GIVEN_SECRET_KEY = _secret("EXCHANGE_SECRET_KEY")
SECRET_KEY = GIVEN_SECRET_KEY or data_dir.secret_key(DATA_DIR)
# What an earlier key has encrypted stays readable.
SECRET_KEY_FALLBACKS = [old] if (old := env.str("EXCHANGE_OLD_SECRET_KEY", "")) else []
METRICS_TOKEN = _secret("EXCHANGE_METRICS_TOKEN")
DEBUG = False
IS_DEMO = env.bool("EXCHANGE_DEMO", False)  # set by `exchange demo` for its own processes

ENGINE_LEASE_SECONDS = env.int("EXCHANGE_ENGINE_LEASE_SECONDS", 4)
ENGINE_ANSWER_SECONDS = env.int("EXCHANGE_ENGINE_ANSWER_SECONDS", 15)
ORDER_EXPIRY_SECONDS = env.int("EXCHANGE_ORDER_EXPIRY_SECONDS", 60)
FEED_KEEP_DAYS = env.int("EXCHANGE_FEED_KEEP_DAYS", 7)
FEED_STREAMS = env.int("EXCHANGE_FEED_STREAMS", 500)
FEED_STREAMS_A_LOGIN = env.int("EXCHANGE_FEED_STREAMS_A_LOGIN", 10)

# Requests a second, on average over ten seconds. 0 lifts a limit.
API_RATE = env.int("EXCHANGE_API_RATE", 500)
API_ANONYMOUS_RATE = env.int("EXCHANGE_API_ANONYMOUS_RATE", 50)
PAGE_RATE = env.int("EXCHANGE_PAGE_RATE", 200 if IS_DEMO else 50)  # a demo has one address
PROXY_COUNT = env.int("EXCHANGE_PROXY_COUNT", 0)
IDEMPOTENCY_HOURS = env.int("EXCHANGE_IDEMPOTENCY_HOURS", 72)

FIX_HOST = env.str("EXCHANGE_FIX_HOST", "127.0.0.1")
FIX_PORT: int | None = env.int("EXCHANGE_FIX_PORT") if env.str("EXCHANGE_FIX_PORT", "") else None
FIX_COMP_ID = env.str("EXCHANGE_FIX_COMP_ID", "") or "EXCHANGE"
FIX_CERTIFICATE_FILE = env.str("EXCHANGE_FIX_CERTIFICATE", "")
FIX_KEY_FILE = env.str("EXCHANGE_FIX_KEY", "")
FIX_ALLOW_PLAIN = env.bool("EXCHANGE_FIX_ALLOW_PLAIN", False)

_mail = {
    "EMAIL_BACKEND": "django.core.mail.backends.filebased.EmailBackend",
    "EMAIL_FILE_PATH": str(DATA_DIR / "mail"),
}
vars().update(env.email_url("EMAIL_URL") if env.str("EMAIL_URL", "") else _mail)
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = env.str("EXCHANGE_EMAIL_FROM", "exchange@localhost")
REGULATOR_EMAIL = env.str("EXCHANGE_REGULATOR_EMAIL", "")

SECOND_PERSON = env.bool("EXCHANGE_SECOND_PERSON", True)
APPROVAL_HOURS = env.int("EXCHANGE_APPROVAL_HOURS", 72)
WEBHOOK_ALLOWED_NETWORKS = [
    ip_network(each.strip()) for each in env.list("EXCHANGE_WEBHOOK_NETWORKS", default=[])
]

PUBLIC_URL = env.str("EXCHANGE_PUBLIC_URL", "")
SIGNING_KEY_FILE = env.str("EXCHANGE_SIGNING_KEY", "")
SIGNING_CERTIFICATE_FILE = env.str("EXCHANGE_SIGNING_CERTIFICATE", "")
SIGNING_KEY_PASSWORD = env.str("EXCHANGE_SIGNING_PASSWORD", "")
warnings.filterwarnings("ignore", "DSA is deprecated")  # pyHanko imports it; no key of ours is one
