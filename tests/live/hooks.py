"""Webhooks whose messages stay inside the test."""

import json
from collections import defaultdict

from office.models import User
from office.webhooks import rounds, services
from office.webhooks.models import TOPICS
from office.webhooks.transport import Answer
from office.webhooks.worker import Courier


def add(username, *topics, name=None, reads_as=None):
    """Returns the endpoint and its secret."""
    name = name or username
    return services.add(
        name=name,
        url=f"https://{name}.example/hook?key=hush",
        topics=list(topics or TOPICS),
        actor=User.objects.get(username=username),
        reads_as=reads_as and User.objects.get(username=reads_as),
    )


def add_with_a_delivery():
    endpoint, _secret = add("a", "documents")
    services.ping(endpoint, actor=endpoint.user)


def work(courier):
    """Until nothing is due."""
    courier.step(0)
    while courier.sending or rounds.due_endpoints():
        courier.step(5 if courier.sending else 0)


class Post:
    """A stand-in for the transport. `statuses` and `got` go by the host's first label."""

    def __init__(self):
        self.statuses, self.got = {}, defaultdict(list)

    def __call__(self, url, headers, body):
        name = url.removeprefix("https://").partition(".")[0]
        self.got[name].append((headers, body))
        return Answer(self.statuses.get(name, 204))

    def deliver(self):
        """The messages that this run sent, by endpoint."""
        self.got.clear()
        work(Courier(self))
        return {name: [json.loads(body) for _h, body in got] for name, got in self.got.items()}
