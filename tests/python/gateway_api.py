"""Holds a gateway's answers against its own OpenAPI description.

The arguments are its URL and a token for its sign-outs.
"""

import json
import sys
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from jsonschema import Draft202012Validator
from openapi_spec_validator import validate

ON_SITE = {"ip": "127.0.0.2"}
USE = {"product": "atlas", "action": "request", "item": {"id": "a", "yop": 2026}, **ON_SITE}
CASES = [
    ("/v1/decide", {"product": "atlas", **ON_SITE}, 200),
    ("/v1/decide", {"url": "/dear/", "ip": "192.0.2.1"}, 200),
    ("/v1/decide", {"product": "ending", **ON_SITE}, 200),
    ("/v1/decide", {}, 400),
    ("/v1/entitlements", ON_SITE, 200),
    ("/v1/entitlements", {"username": "pupil", "password": "wrong", **ON_SITE}, 200),
    ("/v1/entitlements", {}, 400),
    ("/v1/events", USE, 202),
    ("/v1/events", {}, 400),
    ("/v1/readers/{user}", None, 404),
    ("/v1/sign-outs", None, 200),
    ("/v1/sign-outs?within=soon", None, 400),
    ("/v1/sign-outs", None, 401),
    ("/v1/openapi.json", None, 200),
]


def ask(path, body=None, token=""):
    data = None if body is None else json.dumps(body).encode()
    headers = {"Authorization": f"Bearer {token}"}
    try:
        answer = urlopen(Request(sys.argv[1] + path.format(user="nobody"), data, headers))
    except HTTPError as refusal:
        answer = refusal
    return answer.status, json.load(answer)


def check(part, value):
    """Fails also for a member that the description leaves out."""
    schema = part["content"]["application/json"]["schema"]
    if "$ref" in schema:
        schema = {**schema, "unevaluatedProperties": False}
    Draft202012Validator({**schema, "components": description["components"]}).validate(value)


description = ask("/v1/openapi.json")[1]
validate(description)
assert set(description["paths"]) == {path.split("?")[0] for path, _, _ in CASES}
for path, body, expected in CASES:
    operation = description["paths"][path.split("?")[0]]["get" if body is None else "post"]
    status, answer = ask(path, body, "" if expected == 401 else sys.argv[2])
    assert status == expected, (path, body, status, answer)
    check(operation["responses"][str(status)], answer)
    if body:
        check(operation["requestBody"], body)

# The cases reach the members that are only sometimes there.
assert ask("/v1/sign-outs", token=sys.argv[2])[1]["sign_outs"]
decision = ask("/v1/decide", {"product": "ending", **ON_SITE})[1]
grants = [decision, *ask("/v1/entitlements", ON_SITE)[1]["entitlements"]]
ends = [grant["access_ends"] for grant in grants if "access_ends" in grant]
assert ends == ["2100-01-01T00:00:00Z"] * 2, grants
