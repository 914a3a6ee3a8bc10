"""The apps, and what a request passes through."""

import warnings

from exchange_site.settings.base import env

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

INSTALLED_APPS = [
    "exchange_site",
    "unfold.apps.BasicAppConfig",
    "office.admin_site.AdminConfig",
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

LANGUAGE_CODE = "en"
TIME_ZONE = "UTC"  # pages use the rulebook's zone
USE_TZ = True
FORMAT_MODULE_PATH = "exchange_site.formats"

STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True  # straight from the installed packages, so nothing is collected
# Files are small and already in memory or cache; Django warns about each one under ASGI.
warnings.filterwarnings("ignore", "StreamingHttpResponse must consume synchronous iterators")
