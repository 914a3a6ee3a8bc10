"""Settings come from the environment; docs/operations.md lists them."""

from exchange_site.settings.admin import *  # noqa: F403
from exchange_site.settings.api import *  # noqa: F403
from exchange_site.settings.base import *  # noqa: F403
from exchange_site.settings.jobs import *  # noqa: F403
from exchange_site.settings.logs import *  # noqa: F403
from exchange_site.settings.sign_in import *  # noqa: F403
from exchange_site.settings.stores import *  # noqa: F403
from exchange_site.settings.web import *  # noqa: F403
