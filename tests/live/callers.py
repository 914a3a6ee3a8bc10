"""Programs that call the API with a token. Every exchange is held to the OpenAPI schema."""

import re
from functools import cache

import jsonschema
from django.core.files import File
from django.test import Client
from drf_spectacular.generators import SchemaGenerator

from office.models import User
from office.services import users

FORMATS = jsonschema.FormatChecker(["date", "email"])
FORMATS.checks("uri")(lambda value: not isinstance(value, str) or "://" in value)


@cache
def schema():
    return _exact(SchemaGenerator().get_schema(public=True))


def _exact(node):
    """As JSON Schema, in which an object has no other fields than those that it names."""
    if isinstance(node, list):
        return [_exact(each) for each in node]
    if not isinstance(node, dict):
        return node
    node = {key: _exact(value) for key, value in node.items()}
    if node.get("type") == "object" and "properties" in node:
        node.setdefault("additionalProperties", False)
    return {"anyOf": [node, {"type": "null"}]} if node.pop("nullable", False) is True else node


@cache
def _operations(path):
    patterns = sorted(schema()["paths"], key=lambda each: each.count("{"))
    found = next(each for each in patterns if re.fullmatch(re.sub(r"{\w+}", "[^/]+", each), path))
    return schema()["paths"][found]


def _validate(value, described):
    whole = {**described["schema"], "components": schema()["components"]}
    jsonschema.Draft4Validator(whole, format_checker=FORMATS).validate(value)


def _has_file(body):
    values = (each if isinstance(each, list) else [each] for each in body.values())
    return any(isinstance(one, File) for each in values for one in each)


class Caller:
    def __init__(self, username=None, token=None, **terms):
        token = token or users.issue_token(User.objects.get(username=username), actor=None, **terms)
        self.client = Client(headers={"Authorization": f"Token {token}"})

    def call(self, method, path, body, expected, headers=None):
        url, is_json = f"/api/v1/{path}", method != "get" and not _has_file(body)
        options = {"content_type": "application/json"} if is_json else {}
        response = getattr(self.client, method)(url, body, headers=headers, **options)
        assert response.status_code == expected, getattr(response, "content", b"")
        operation = _operations(url)[method]
        if expected < 400 and method != "get" and body:
            taken = operation["requestBody"]["content"]
            if is_json:
                _validate(body, taken["application/json"])
            else:
                assert "multipart/form-data" in taken
        described = operation["responses"][str(expected)]
        if response.streaming:
            return b"".join(response.streaming_content)
        if expected == 204:
            return None
        if "$ref" in described:
            described = schema()["components"]["responses"][described["$ref"].rpartition("/")[2]]
        _validate(response.json(), described["content"]["application/json"])
        return response.json()

    def get(self, path, expected=200, /, **query):
        return self.call("get", path, query, expected)

    def rows(self, path, /, **query):
        return self.get(path, **query)["results"]

    def post(self, path, expected=200, /, **body):
        return self.call("post", path, body, expected)

    def patch(self, path, expected=200, /, **body):
        return self.call("patch", path, body, expected)

    def delete(self, path, expected=204, /):
        return self.call("delete", path, {}, expected)
