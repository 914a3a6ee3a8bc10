"""Schemathesis makes requests from the schema. Each is rolled back once it is answered."""

import itertools
import random
import re
from collections import defaultdict
from functools import cache

import hypothesis
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from django.db import transaction
from django.test import Client
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from office.models import User
from office.services import users

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
# Random text names nothing, so half of the requests get these, and reach the rules.
REAL_VALUES = {
    "symbol": "ACME",
    "security": "ACME",
    "account": "",
    "asset": "BAM",
    "quantity": 1,
    "price": "10.00",
    "member": "A",
    "recipient": "B",
    "counterparty": "B",
    "trade": 1,
}


def is_endless(operation):
    answers = operation.definition.raw["responses"].values()
    return any("text/event-stream" in each.get("content", {}) for each in answers)


def cases(operation, mode, count, seed):
    made = []

    @hypothesis.seed(f"{seed} {operation.label}")
    @hypothesis.settings(
        max_examples=count,
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(operation.as_strategy(generation_mode=mode))
    def collect(case):
        made.append(case)

    try:
        collect()
    except (hypothesis.errors.Unsatisfiable, schemathesis.core.control.SkipTest):
        assert mode is GenerationMode.NEGATIVE  # it takes nothing that could be wrong
    return made


class Fuzzer:
    def __init__(self, document, usernames, named):
        """`named` has, by the route's first part, the path parameters that no list shows."""
        self.schema, self.named = schemathesis.openapi.from_dict(document), named
        self.schema.config.generation.update(with_security_parameters=False)
        self.application = WSGIHandler()
        self.headers = {
            user.username: {"Authorization": f"Token {users.issue_token(user, actor=None)}"}
            for user in User.objects.filter(username__in=usernames).order_by("id")
        }
        self.statuses, self.failures = defaultdict(set), {}
        self.rows = cache(self._rows)

    def run(self, count, seed, only=""):
        for operation in (each.ok() for each in self.schema.get_all_operations()):
            if only in operation.path and not is_endless(operation):
                self._try(operation, count, seed)

    def _try(self, operation, count, seed):
        """Every role sends the plainest request. Those who get in share the others."""
        plainest, *valid = cases(operation, GenerationMode.POSITIVE, count, seed)
        statuses = {user: self._send(self._real(plainest, user), user) for user in self.headers}
        admitted = [user for user, status in statuses.items() if status not in (403, 404)]
        senders = itertools.cycle(admitted or self.headers)
        # Invalid requests are dear to make, so the shortest run has them for a quarter.
        is_chosen = count > 2 or random.Random(f"{seed} {operation.label}").random() < 0.25
        is_chosen &= bool(len(operation.body) or len(operation.query))
        invalid = cases(operation, GenerationMode.NEGATIVE, count, seed) if is_chosen else []
        for number, case in enumerate(valid + invalid):
            user = next(senders)
            self._send(case if number % 3 == 2 else self._real(case, user), user)

    def _real(self, case, user):
        case.path_parameters = self._real_path(case.path, user)
        case.query.pop("cursor", None)
        if case.method != "GET":
            case.headers["Idempotency-Key"] = "key"
        if isinstance(case.body, dict):
            case.body |= {name: REAL_VALUES[name] for name in REAL_VALUES if name in case.body}
        return case

    def _send(self, case, user):
        with transaction.atomic():
            response = case.call(app=self.application, headers=self.headers[user])
            transaction.set_rollback(True)
        self.statuses[case.operation.label].add(response.status_code)
        try:
            case.validate_response(response, checks=CHECKS)
        except BaseExceptionGroup as found:
            sent = (user, case.path_parameters, case.query, case.body)
            report = f"{found.exceptions[0]!s:.700}\n{sent!r:.900}"
            self.failures.setdefault(case.operation.label, report)
        return response.status_code

    def _real_path(self, path, user):
        """Each blank from the list above it: the user's own latest record, or else another's."""
        values = {}
        named = self.named.get(f"{path.split('/')[3]}/", {})
        for blank in re.finditer(r"{(\w+)}", path):
            name, above = blank[1], path[: blank.start()].format_map(values)
            found = (self.rows(above, each) for each in (user, *self.headers))
            row = next(filter(None, found), [{}])[0]
            values[name] = named.get(name) or row.get(name, 1)
        return values

    def _rows(self, route, user):
        response = Client().get(route, headers=self.headers[user])
        listed = response.json() if response.status_code == 200 else []
        return listed.get("results") if isinstance(listed, dict) else listed
