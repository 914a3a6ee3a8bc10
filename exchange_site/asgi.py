import os

from django.core.asgi import get_asgi_application
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "exchange_site.settings")

_django = get_asgi_application()
get_resolver().check()  # loads every view now, so that the first visitor does not wait for it

from exchange_site.feeds.serving import WithFeeds  # noqa: E402 (it needs Django set up)
from exchange_site.security.body_limit import limit_bodies  # noqa: E402

application = WithFeeds(limit_bodies(_django))
