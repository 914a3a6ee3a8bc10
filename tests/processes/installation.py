"""The product as its users run it: the `exchange` command, in processes of its own."""

import json
import os
import re
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
from datetime import UTC, datetime
from pathlib import Path

PATIENCE_SECONDS = 120

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def eventually(look, what):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := look()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.1)
    return found


def is_alive(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


class Installation:
    def __init__(self, folder, database_url):
        self.folder, self.data, self.log = folder, folder / "data", folder / "output.txt"
        self.command = Path(sys.executable).with_name("exchange")
        self.environment = {
            **os.environ,
            "EXCHANGE_DATA_DIR": str(self.data),
            "DJANGO_SETTINGS_MODULE": "exchange_site.settings",
            "DATABASE_URL": database_url,
        }
        self.process, self.url, self.tokens = None, "", {}

    def run(self, *arguments, status=0, **environment):
        done = subprocess.run(
            [self.command, *arguments],
            env=self.environment | environment,
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=PATIENCE_SECONDS,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    def python(self, code):
        """Runs code with the installation's settings, and returns the JSON of its last line."""
        root = str(Path(__file__).parents[2])
        output = self.run("shell", "--verbosity", "0", "--command", code, PYTHONPATH=root)
        return json.loads(output.splitlines()[-1])

    def set_clock(self, moment):
        self.data.mkdir(exist_ok=True)
        draft = self.data / "demo-clock.test"
        draft.write_text(str(round((moment - datetime.now(UTC)).total_seconds())))
        draft.replace(self.data / "demo-clock")

    def start(self, *arguments):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [self.command, *arguments, "--port", "0"],
                env=self.environment,
                cwd=self.folder,
                stdout=log,
                stderr=log,
            )

        def announced():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(r"(?s)running at (\S+).*Ctrl-C", self.log.read_text())

        self.url = eventually(announced, "the exchange to start")[1]
        if arguments[0] == "demo":
            self.demo = json.loads((self.data / "demo.json").read_text())
            self.tokens = {
                each.get("member", each["username"]): each["token"] for each in self.demo["users"]
            }

    def stop(self, how=signal.SIGTERM):
        """Returns the exit status, once every process of the exchange has gone."""
        children = self.children().values()
        self.process.send_signal(how)
        status = self.process.wait(PATIENCE_SECONDS)
        if how == signal.SIGKILL:
            eventually(lambda: not any(map(is_alive, children)), "the orphans to end")
        assert not any(map(is_alive, children))
        return status

    def children(self):
        return json.loads((self.data / "processes.json").read_text())

    def fetch(self, path, *, token="", method="GET", body=None, key=""):
        request = urllib.request.Request(
            path if path.startswith("http") else self.url + path,
            data=None if body is None else json.dumps(body).encode(),
            headers={
                "Content-Type": "application/json",
                **({"Authorization": f"Token {token}"} if token else {}),
                **({"Idempotency-Key": key} if key else {}),
            },
            method=method,
        )
        try:
            with _DIRECT.open(request, timeout=PATIENCE_SECONDS) as response:
                return response.status, response.read()
        except urllib.error.HTTPError as error:
            return error.code, error.read()

    def api(self, who, method, path, body=None):
        status, content = self.fetch(
            f"/api/v1/{path}", token=self.tokens[who], method=method, body=body
        )
        return status, json.loads(content)

    def results(self, who, path):
        found, url = [], f"/api/v1/{path}"
        while url:
            page = json.loads(self.fetch(url, token=self.tokens[who])[1])
            found, url = found + page["results"], page["next"]
        return found

    def document(self, who, name):
        def listed():
            return [each for each in self.results(who, "documents/") if each["name"] == name]

        return self.fetch(eventually(listed, name)[0]["url"], token=self.tokens[who])[1]
