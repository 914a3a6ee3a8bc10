import atexit
import os
import shutil
import tempfile

os.environ["EXCHANGE_DATA_DIR"] = tempfile.mkdtemp(prefix="exchange-tests-")
atexit.register(shutil.rmtree, os.environ["EXCHANGE_DATA_DIR"], ignore_errors=True)

from exchange_site.settings import *  # noqa: E402, F403

WHITENOISE_AUTOREFRESH = True  # or every test client would list the static files again
PASSWORD_HASHERS = [  # a quick one first, in process only
    f"django.contrib.auth.hashers.{name}PasswordHasher" for name in ("MD5", "PBKDF2")
]
STAFF_NEED_SECOND_FACTOR = False  # the tests of sign-in turn it on; real processes keep it
# All tests would share one window. Those of the limits set them.
API_RATE = API_ANONYMOUS_RATE = PAGE_RATE = 0
SECOND_PERSON = False  # the fixture `two_people` turns it on; real processes keep it
