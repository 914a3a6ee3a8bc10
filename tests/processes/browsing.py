"""One browser tab on a real exchange, used by several people in turn."""

import re

from playwright.sync_api import expect

from tests.live.authenticator import app_code
from tests.processes.installation import eventually


def upload(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


class Visit:
    def __init__(self, page, exchange):
        self.page, self.exchange = page, exchange
        self.passwords, self.recovery_codes = {}, {}

    def sign_in(self, username):
        """Staff are called clerk and colleague."""
        page = self.page
        page.context.clear_cookies()
        page.goto(self.exchange.url)
        page.get_by_role("link", name="Sign in").first.click()
        page.get_by_label("Username").fill(username)
        page.get_by_label("Password").fill(self.passwords[username])
        page.get_by_role("button", name="Sign in").click()
        if username in ("clerk", "colleague"):
            self._show_second_factor(username)
        page.wait_for_url(re.compile("/admin/|/portal/"))

    def fill(self, **fields):
        for name, value in fields.items():
            field = self.page.locator(f"[name={name}]")
            if field.evaluate("each => each.tagName") == "SELECT":
                field.select_option(label=value)
            else:
                field.fill(value)

    def act(self, title, **fields):
        self.page.locator("#content").get_by_role("link", name=title, exact=True).click()
        self.fill(**fields)
        self.page.get_by_role("button", name="Confirm").click()
        expect(self.page.get_by_text(f"Done: {title}.")).to_be_visible()

    def open_queue(self, title, record):
        self.page.goto(f"{self.exchange.url}/admin/")
        self.page.get_by_role("link", name=re.compile(f"^{title} [0-9]")).click()
        self.page.get_by_role("link", name=record).first.click()

    def accept_invitation(self, username, password):
        def link():
            mails = "".join(each.read_text() for each in self.exchange.data.glob("mail/*"))
            return re.search(rf"user name is {username}\.\D*(http\S+)", mails)

        self.page.context.clear_cookies()
        self.page.goto(eventually(link, "the invitation")[1])
        self.fill(new_password1=password, new_password2=password)
        self.page.locator("main button").click()
        self.page.wait_for_url(re.compile("login"))
        self.passwords[username] = password

    def _show_second_factor(self, username):
        """Sets it up the first time. An app's code works once, so recovery codes serve later."""
        page, codes = self.page, self.recovery_codes.setdefault(username, [])
        if codes:
            page.get_by_label("Code").fill(codes.pop())
            page.get_by_role("button", name="Sign in").click()
            return
        page.wait_for_url(re.compile("reauthenticate"))
        page.get_by_label("Password").fill(self.passwords[username])
        page.get_by_role("button", name="Confirm").click()
        secret = page.get_by_label("Authenticator secret").input_value()
        page.get_by_label("Authenticator code").fill(app_code(secret))
        page.get_by_role("button", name="Activate").click()
        codes.extend(page.get_by_label("Unused codes").input_value().split())
        page.get_by_role("link", name="Continue").click()
