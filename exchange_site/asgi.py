import os

import django
from django.urls import get_resolver

from office import memory

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "exchange_site.settings")

django.setup(set_prefix=False)
get_resolver().check()  # loads every view now, so that the first visitor does not wait for it

from exchange_site.feeds.serving import WithFeeds  # noqa: E402 (it needs Django set up)
from exchange_site.security.body_limit import limit_bodies  # noqa: E402
from office.api.handler import Handler  # noqa: E402

application = WithFeeds(limit_bodies(Handler()))
memory.keep_pauses_short()
