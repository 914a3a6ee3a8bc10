"""Settings come from the environment; docs/operations.md lists them."""

import gc
import hashlib
import logging
import os
import warnings
from datetime import timedelta
from ipaddress import ip_network
from typing import Any

import django_stubs_ext
import environ

from exchange_site import data_dir

django_stubs_ext.monkeypatch()
gc.set_threshold(50_000)  # by default, a sixth of each process's start goes on collecting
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

ALLOWED_HOSTS = env.list("EXCHANGE_ALLOWED_HOSTS", default=["localhost", "127.0.0.1", "[::1]"])
if env.bool("EXCHANGE_HTTPS", False):
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = True
    SECURE_HSTS_SECONDS = env.int("EXCHANGE_HSTS_SECONDS", 365 * 24 * 3600)
    SECURE_HSTS_INCLUDE_SUBDOMAINS = env.bool("EXCHANGE_HSTS_SUBDOMAINS", True)
    SECURE_HSTS_PRELOAD = SECURE_HSTS_INCLUDE_SUBDOMAINS
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        **{f"{kind}-src": ["'self'"] for kind in ("script", "style", "font", "connect")},
        "default-src": ["'none'"],
        "img-src": ["'self'", "data:"],  # the second factor's QR code, and the API browser's icons
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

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

_database: dict[str, Any] = {
    "ENGINE": "django.db.backends.sqlite3",
    "NAME": DATA_DIR / data_dir.SQLITE_FILE,
}
if env.str("DATABASE_URL", ""):
    _database = env.db_url("DATABASE_URL")
if _database["ENGINE"].endswith("sqlite3"):
    _database["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
else:
    # Bounded, so that a crowd of requests cannot take the connection that the engine needs.
    _pool = {"min_size": 1, "max_size": env.int("EXCHANGE_DATABASE_CONNECTIONS", 15)}
    _database |= {
        "OPTIONS": {**_database.get("OPTIONS", {}), "pool": _pool},
        "CONN_HEALTH_CHECKS": True,
    }
DATABASES = {"default": _database}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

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

EMBEDDED_BROKER_SOCKET = None
REDIS_URL = env.str("REDIS_URL", "")
if not REDIS_URL:
    EMBEDDED_BROKER_SOCKET = data_dir.broker_socket(DATA_DIR, SECRET_KEY)
    REDIS_URL = f"unix://{EMBEDDED_BROKER_SOCKET}"
# Exchanges with different databases can share a Redis.
REDIS_PREFIX = f"exchange-{hashlib.sha256(str(_database['NAME']).encode()).hexdigest()[:8]}:"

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

INSTALLED_APPS = [
    "exchange_site",
    "unfold",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "rest_framework",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "knox",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "axes",
    "csp",
    "office",
    "office.webhooks",
    "office.approvals",
    "members",
    "listings",
    "trading",
    "trading.fix",
    "settlement",
    "surveillance",
]
MIDDLEWARE = [
    "exchange_site.monitoring.probes.answer_probes",
    "exchange_site.monitoring.request_log.log_requests",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "exchange_site.security.content_policy.ContentPolicyMiddleware",
    "exchange_site.security.page_limits.PageLimitMiddleware",
    "office.api.middleware.api_errors",
    "office.middleware.refuse_unusable_requests",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "office.middleware.exchange_time_zone",
    "allauth.account.middleware.AccountMiddleware",
    "exchange_site.sign_in.second_factor.require_second_factor",
    "trading.api.retries.RetryMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "exchange_site.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "exchange_site.navigation.branding",
            ]
        },
    }
]

AUTH_USER_MODEL = "office.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "login"
SESSION_COOKIE_AGE = 12 * 3600
PASSWORD_RESET_TIMEOUT = 48 * 3600  # of invitations too
STAFF_NEED_SECOND_FACTOR = not IS_DEMO
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
# Used codes and wrong ones must be known to every web process, also while Redis is down.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "office_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}

ACCOUNT_ADAPTER = "exchange_site.sign_in.adapters.Accounts"
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_FORMS = {"login": "exchange_site.sign_in.views.SignInForm"}
ACCOUNT_SESSION_REMEMBER = True
# Nothing is counted by address: behind a proxy, everyone has the same one.
ACCOUNT_RATE_LIMITS = {"login": None, "login_failed": "5/15m/key"}
MFA_ADAPTER = "exchange_site.sign_in.adapters.SecondFactors"
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_TOTP_TOLERANCE = 1

AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = ["username"]
AXES_USERNAME_CALLABLE = "office.services.sign_in.tried_name"
AXES_LOCKOUT_TEMPLATE = "sign_in/locked.html"
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_DISABLE_ACCESS_LOG = True  # the audit trail has it
AXES_ENABLE_ADMIN = False
AXES_VERBOSE = False
SILENCED_SYSTEM_CHECKS = ["axes.W006"]  # which asks for counting by address

LANGUAGE_CODE = "en"
TIME_ZONE = "UTC"  # pages use the rulebook's zone
USE_TZ = True
FORMAT_MODULE_PATH = "exchange_site.formats"

STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True  # straight from the installed packages, so nothing is collected
# Files are small and already in memory or cache; Django warns about each one under ASGI.
warnings.filterwarnings("ignore", "StreamingHttpResponse must consume synchronous iterators")

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "office.api.tokens.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["office.api.base.DenyAll"],
    "DEFAULT_THROTTLE_CLASSES": ["office.api.limits.RateLimit", "office.api.keys.ClaimKey"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["office.api.base.ExactJSONParser"],
    "DEFAULT_FILTER_BACKENDS": ["office.api.filters.StrictFilters"],
    "DEFAULT_PAGINATION_CLASS": "office.api.base.CursorPages",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "office.api.errors.handle",
    "UNICODE_JSON": False,  # an error may quote input that UTF-8 cannot carry
    "URL_FORMAT_OVERRIDE": None,  # `format` filters documents
}
KNOX_TOKEN_MODEL = "knox.AuthToken"  # knox's own; a migration that refers to it reads this
REST_KNOX = {"TOKEN_TTL": None}
SPECTACULAR_SETTINGS = {
    "TITLE": "Exchange API",
    "DESCRIPTION": "Send `Authorization: Token …`. Prices and amounts are decimal strings.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [
        "drf_spectacular.hooks.postprocess_schema_enums",
        "office.api.schema.declare_errors_and_keys",
    ],
    "SERVE_INCLUDE_SCHEMA": False,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {
        "deepLinking": True,
        "validatorUrl": None,
        "docExpansion": "none",
        "filter": True,
    },
    "ENUM_NAME_OVERRIDES": {
        "OrderStatus": "trading.labels.ORDER_STATUS_CHOICES",
        "OfferStatus": "trading.models.offers.STATUS_CHOICES",
        "ReportStatus": "trading.models.reports.ReportStatus",
        "ReportKind": "trading.models.reports.ReportKind",
        "CrossStatus": "trading.models.reports.CrossStatus",
        "SideEnum": "trading.labels.SIDE_CHOICES",
        "RequestStatus": "trading.models.TradeRequest.Status",
        "CorrectionKind": "trading.models.TradeCorrection.Kind",
        "AuctionStatus": "trading.sale_labels.STATUS_CHOICES",
        "BidStatus": "trading.sale_labels.BID_STATUS_CHOICES",
        "AuctionRequestStatus": "trading.models.SaleRequest.Status",
        "CaseStatus": "surveillance.models.Case.Status",
        "InformationRequestStatus": "surveillance.models.InformationRequest.Status",
        "ProceedingStatus": "surveillance.models.Proceeding.Status",
        "MemberStatus": "members.models.Member.Status",
        "BrokerStatus": "members.models.Broker.Status",
        "AccountType": "members.models.Account.Type",
        "OrderType": "trading.labels.ORDER_TYPE_CHOICES",
        "SecurityKind": "listings.models.Security.Kind",
        "ApplicationStatus": "listings.models.Application.Status",
        "DisclosureStatus": "listings.models.DisclosureVersion.Status",
        "CorporateActionStatus": "listings.models.CorporateAction.Status",
        "CorporateActionKind": "listings.models.CorporateAction.Kind",
        "MembershipStatus": "members.models.MemberApplication.Status",
        "EncodingEnum": "listings.forms.NAMED_CODE_PAGES",
        "OutcomeEnum": "settlement.models.LiquidityDay.Outcome",
        "AlertKind": "surveillance.models.Alert.Kind",
        "AlertStatus": "surveillance.models.Alert.Status",
        "InvoiceStatus": "office.models.Invoice.Status",
        "LiquidityStatus": "settlement.models.LiquidityAgreement.Status",
        "DocumentKind": "office.models.Document.Kind",
        "MoveStatus": "listings.models.SegmentMove.Status",
        "MoveGround": "listings.models.SegmentMove.Ground",
        "MeasureEnum": "surveillance.models.Proceeding.Measure",
        "ApprovalStatus": "office.approvals.models.ApprovalRequest.Status",
        "DeliveryStatus": "office.webhooks.models.Delivery.Status",
    },
}

_BLUES = {
    "50": "#eff6ff",
    "100": "#dbeafe",
    "200": "#bfdbfe",
    "300": "#93c5fd",
    "400": "#60a5fa",
    "500": "#3b82f6",
    "600": "#1d5fb8",
    "700": "#184e97",
    "800": "#16417c",
    "900": "#14304f",
    "950": "#0d2036",
}
UNFOLD = {
    "SITE_TITLE": "exchange_site.navigation.exchange_name",
    "SITE_HEADER": "exchange_site.navigation.exchange_name",
    "SHOW_HISTORY": lambda request: request.user.has_perm("office.view_auditentry"),
    "SITE_SYMBOL": "candlestick_chart",
    "SITE_URL": "/",
    "SITE_FAVICONS": [{"rel": "icon", "href": f"{STATIC_URL}office/icon.svg"}],
    "STYLES": [f"{STATIC_URL}office/site.css"],
    "DASHBOARD_CALLBACK": "exchange_site.dashboard.index_context",
    "SIDEBAR": {"navigation": "exchange_site.navigation.sidebar"},
    "COLORS": {"primary": _BLUES},
}

_log_level = env.str("EXCHANGE_LOG_LEVEL", "WARNING")
_log_format = env.str("EXCHANGE_LOG_FORMAT", "") or ("plain" if os.isatty(2) else "json")
if _log_format not in ("json", "plain"):
    raise SystemExit("EXCHANGE_LOG_FORMAT must be json or plain.")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "json": {"()": "exchange_site.monitoring.logs.JSONFormatter"},
        "plain": {"()": "exchange_site.monitoring.logs.PlainFormatter"},
    },
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": _log_format}},
    "root": {"handlers": ["console"], "level": _log_level},
    "loggers": {
        "django.request": {"level": "ERROR"},  # a refusal is no fault
        "uvicorn": {"handlers": [], "propagate": True, "level": _log_level},
        "uvicorn.access": {"handlers": [], "propagate": False},  # it would show links and queries
        **{  # or every few seconds they would tell of each scheduled job
            f"celery.{name}": {"level": "WARNING"}
            for name in ("app.trace", "beat", "worker.strategy", "worker.request")
            if _log_level == "INFO"
        },
    },
}
logging.captureWarnings(True)
