"""The stages of `large_close` and `large_pages`. Each runs in a process of its own."""

import os

import django

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "exchange_site.settings")
# No runner stands by, and on a busy machine a short lease would end a long batch.
os.environ["EXCHANGE_ENGINE_LEASE_SECONDS"] = "600"
django.setup()
