"""The folder that holds an installation's state."""

import hashlib
import os
import secrets
import tempfile
from pathlib import Path

SECRET_KEY_FILE = "secret-key"
SQLITE_FILE = "exchange.sqlite3"

_LONGEST_SOCKET_PATH = 100
_SHORTEST_SECRET = 32
_FEWEST_DIFFERENT_CHARACTERS = 8


def open_data_dir() -> Path:
    path = Path(os.environ.get("EXCHANGE_DATA_DIR") or ".exchange").expanduser().resolve()
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return path


def write_private(path: Path, text: str, *, replace: bool = True) -> None:
    """Whole or not at all, and readable by the owner alone."""
    with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False, encoding="utf-8") as draft:
        draft.write(text)
        draft.flush()
        os.fsync(draft.fileno())
    try:
        (os.replace if replace else os.link)(draft.name, path)
    except FileExistsError:
        pass  # another process was first
    finally:
        Path(draft.name).unlink(missing_ok=True)


def secret_key(data_dir: Path) -> str:
    path = data_dir / SECRET_KEY_FILE
    if not path.exists():
        write_private(path, secrets.token_urlsafe(50), replace=False)
    return require_strong(path.read_text().strip(), str(path))


def require_strong(secret: str, source: str) -> str:
    """Ends the process with a plain message, whichever program is loading the settings."""
    is_weak = len(secret) < _SHORTEST_SECRET or len(set(secret)) < _FEWEST_DIFFERENT_CHARACTERS
    if is_weak or secret.startswith("django-insecure-"):
        raise SystemExit(
            f"{source} is too weak: it needs at least {_SHORTEST_SECRET} random characters. "
            "Make one with “openssl rand -hex 32”. "
            "When you replace a secret key, give the former as EXCHANGE_OLD_SECRET_KEY."
        )
    return secret


def broker_socket(data_dir: Path, secret: str) -> Path:
    """In the data folder, unless that makes the path too long for a socket."""
    path = data_dir / "valkey.sock"
    if len(os.fsencode(path)) <= _LONGEST_SOCKET_PATH and path.as_uri() == f"file://{path}":
        return path
    name = hashlib.sha256(f"{secret}{data_dir}".encode()).hexdigest()[:24]
    return Path("/tmp", f"exchange-{name}.sock")
