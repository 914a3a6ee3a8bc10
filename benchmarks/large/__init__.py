"""The stages of `large_close` and `large_pages`. Each runs in a process of its own."""

import os

import django

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "exchange_site.settings")
django.setup()
