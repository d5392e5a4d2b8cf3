"""A daemon with its API, and a client that holds every reply to the OpenAPI description."""

import contextlib
import functools
import http.client
import json
import re
import socket
import subprocess
import time

import jsonschema
from support import HEADROOM, Case

PORT = 8480
API = "/api/v1/"
DESCRIPTION = json.loads(subprocess.check_output([HEADROOM, "describe", "openapi"]))
OPEN = f"{{listen: 127.0.0.1:{PORT}}}"
TOKENS = f"{{listen: 127.0.0.1:{PORT}, token_file: token, read_token_file: read-token}}"
TLS = TOKENS[:-1] + ", tls: {cert: cert.pem, key: key.pem}}"


def lineup(control=OPEN, name="News"):
    """Input `dead` never comes, so there is always an alarm."""
    return f"""# The test's headend.
control: {control}
state_dir: state
inputs:
  main: {{url: "file:a.ts?loop=true", backup: ["file:b.ts?loop=true"]}}
  Süd 2: file:b.ts?loop=true
  dead: udp://127.0.0.1:5000
outputs:
  qam:
    url: udp://127.0.0.1:6000
    bitrate: 4M
    services:
      - {{input: main, program: 1, number: 7, name: {name}, backup: [{{input: Süd 2, program: 1}}], slate: a.ts}}
      - {{input: dead, program: 1}}
alert: {{input: Süd 2, outputs: [qam]}}
"""


def validate(value, schema):
    jsonschema.Draft202012Validator({**schema, "components": DESCRIPTION["components"]}).validate(value)


def named_schema(name):
    return {"$ref": f"#/components/schemas/{name}"}


# The routes that have tests of their own, by their first or last names; test_api has the rest.
GROUPS = {
    "assets": "on demand",
    "content": "on demand",
    "sessions": "on demand",
    "messages": "privatestuff",
    "carousels": "carousels",
    "tags": "carousels",
    "guides": "guides",
    "cluster": "cluster",
    "channels": "zap",
    "channels.m3u": "zap",
    "wall": "wall",
    "thumbnail": "wall",
}


def group_of(path):
    names = path.removeprefix(API).lstrip("/").split("/")
    return GROUPS.get(names[0]) or GROUPS.get(names[-1])


def operations_in(group):
    return {
        operation["operationId"]
        for path, item in DESCRIPTION["paths"].items()
        for operation in item.values()
        if group_of(path) == group
    }


def operation_of(method, target):
    for path, operations in DESCRIPTION["paths"].items():
        if re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", path), target.split("?")[0]):
            return operations.get("get" if method == "HEAD" else method.lower())
    return None


class ServedCase(Case):
    clip = None

    def setUp(self):
        super().setUp()
        ServedCase.clip = ServedCase.clip or self.channel("a.ts").read_bytes()
        self.write("a.ts", self.clip)
        self.write("b.ts", self.clip)
        self.write("token", "\ufefffull-secret \r\n\r\n")
        self.write("read-token", "read-secret\n")
        self.connect = functools.partial(http.client.HTTPConnection, "127.0.0.1", PORT, timeout=10)
        self.exercised = set()

    def certify(self, name="localhost"):
        command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem"
        options = ["-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"]
        subprocess.run(command.split() + options, cwd=self.folder, check=True, capture_output=True)

    def call(self, method, target, body=None, status=200, token=None, headers=None):
        """Returns the reply's JSON or bytes, and leaves its headers in self.headers."""
        target = target if target.startswith("/") else API + target
        headers = {**({"Authorization": f"Bearer {token}"} if token else {}), **(headers or {})}
        sent = json.dumps(body) if isinstance(body, dict) else body
        with contextlib.closing(self.connect()) as connection:
            connection.request(method, target, sent.encode() if isinstance(sent, str) else sent, headers)
            reply = connection.getresponse()
            content, self.headers = reply.read(), reply.headers
        self.assertEqual(reply.status, status, content)
        operation = operation_of(method, target)
        if status == 304:
            return content
        if status < 300:
            self.exercised.add(operation["operationId"])
            if isinstance(body, dict):
                validate(body, operation["requestBody"]["content"]["application/json"]["schema"])
        described = operation["responses"][str(status)] if operation else {"$ref": "/NotFound"}
        if "$ref" in described:
            described = DESCRIPTION["components"]["responses"][described["$ref"].split("/")[-1]]
        kind = reply.headers.get_content_type()
        schema = described["content"][kind]["schema"]
        if method == "HEAD" or not kind.endswith("json"):
            return content
        value = json.loads(content)
        validate(value, schema)
        if status >= 300:
            self.assertEqual(value["status"], status)
        return value

    def raw(self, request):
        """Sends these bytes, and returns the status of the reply, which must be a problem."""
        with socket.create_connection(("127.0.0.1", PORT), timeout=10) as sock:
            sock.sendall(request)
            with sock.makefile("rb") as stream:
                head, _, body = stream.read().partition(b"\r\n\r\n")
        validate(json.loads(body), named_schema("Problem"))
        return int(head.split()[1])

    def eventually(self, ask, seconds=20):
        deadline = time.monotonic() + seconds
        while not (answer := ask()):
            self.assertLess(time.monotonic(), deadline, "it never came about")
            time.sleep(0.05)
        return answer

    def await_service(self, token=None):
        def sending():
            services = self.call("GET", "outputs/qam", token=token)["services"]
            return [service for service in services if service["state"] != "no_signal"]

        return self.eventually(sending)[0]
