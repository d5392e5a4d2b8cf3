"""The REST API of a real daemon: its replies, its guards and its limits."""

import contextlib
import functools
import http.client
import json
import os
import resource
import socket
import ssl
import subprocess
import time
import warnings
from pathlib import Path

import jsonschema
from served import API, DESCRIPTION, PORT, TLS, TOKENS, ServedCase, lineup, named_schema, operations_in, validate
from support import HEADROOM, needs_namespace

ANY = {"If-Match": "*"}


@needs_namespace
class Operations(ServedCase):
    def test_every_operation_answers_as_described(self):
        with self.daemon(lineup()), contextlib.closing(self.connect()) as listener:
            listener.request("GET", API + "stream")
            stream = listener.getresponse()
            for step in (self.watch, self.switch, self.alert, self.change, self.include, self.acknowledge):
                step()
            self.follow(stream)
        self.assertEqual(self.exercised, operations_in(None))
        validate(self.report(), named_schema("Status"))
        self.assertIn("127.0.0.1 (no token)", self.log)

    def watch(self):
        self.assertEqual(self.await_service()["name"], "News")
        self.call("GET", "/healthz")
        self.assertEqual(self.call("GET", "scrambling")["services"], [])
        self.assertIn(b"headroom_build_info", self.call("GET", "/metrics"))
        self.assertEqual(self.call("GET", "/openapi.json"), DESCRIPTION)
        self.assertEqual(self.call("GET", "openapi.json"), DESCRIPTION)
        self.assertEqual(len(self.call("GET", "status")["outputs"]), 1)
        self.assertEqual([each["name"] for each in self.call("GET", "inputs")["inputs"]][:3], ["main", "Süd 2", "dead"])
        self.assertEqual(self.call("GET", "inputs/S%C3%BCd%202")["name"], "Süd 2")
        self.assertEqual(self.call("GET", "outputs")["outputs"][0]["tr_101_290"]["indicators"]["PAT_error"], 0)
        for missing in (
            "inputs/none",
            "outputs/%FF%00%2F..",
            "nothing",
            "/console/none.js",
            "/console/../api/v1/status",
        ):
            self.call("GET", missing, status=404)
        self.assertEqual(self.call("GET", "overview")["outputs"][0]["capacity"], 4_000_000)
        programs = self.eventually(lambda: self.call("GET", "inputs/main/history")["input"]["programs"])
        self.assertEqual(programs[0]["program"], 1)
        self.eventually(lambda: len(self.call("GET", "outputs/qam/history")["history"]["times"]) > 1)
        series = self.call("GET", "outputs/qam/history?seconds=1")["history"]["series"]
        self.assertAlmostEqual(sum(each["bitrates"][0] for each in series), 4e6, delta=1e4)
        self.assertEqual(self.call("GET", "scan")["services"][0]["name"], "News")
        self.assertEqual(self.call("HEAD", "lineup"), b"")
        self.assertEqual(int(self.headers["Content-Length"]), len(self.read("lineup.yaml")))
        self.call("HEAD", "stream")
        self.call("POST", "rollback", status=412, headers={"If-Match": '"old"'})
        self.call("DELETE", "lineup", status=405)
        self.assertEqual(self.headers["Allow"], "GET, HEAD, PUT")

    def switch(self):
        sources = self.call("POST", "inputs/main/switch", {"to": "backup"})["sources"]
        self.assertEqual([each["chosen"] for each in sources], [False, True])
        self.eventually(lambda: self.call("GET", "inputs/main")["sources"][1]["on_air"])
        self.call("POST", "inputs/main/switch", {"to": "auto"})
        for to, showing in [("slate", "slate"), (1, "backup"), ("primary", "primary")]:
            self.call("POST", "outputs/qam/services/7/switch", {"to": to})
            self.eventually(lambda: self.await_service()["showing"] == showing)
        self.assertEqual(self.call("POST", "inputs/main/resync")["name"], "main")
        self.call("POST", "inputs/none/resync", status=404)
        self.call("POST", "inputs/dead/switch", {"to": "backup"}, 409)
        self.call("POST", "inputs/main/switch", {"to": 2}, 422)
        self.call("POST", "inputs/main/switch", status=422)
        self.call("POST", "outputs/qam/services/99/switch", {"to": 0}, 404)

    def alert(self):
        for wrong in ({"timeout": 5}, {"timeout": "0s"}, {"timeout": "25h"}, {"timeout": "soon"}, {"time": "5m"}):
            self.call("POST", "alert", wrong, 422)
        self.assertFalse(self.call("GET", "alert")["active"])
        short = self.call("POST", "alert", {"timeout": "5m"})
        self.assertGreater(self.call("POST", "alert")["until"], short["until"])
        self.eventually(lambda: self.await_service()["showing"] == "alert")
        self.assertFalse(self.call("DELETE", "alert")["active"])

    def change(self):
        old, new = self.call("GET", "lineup"), lineup(name="Sport").replace("\n", "\r\n").encode()
        seen = {"If-Match": self.headers["ETag"]}
        self.assertEqual(old, self.read("lineup.yaml"))
        self.call("POST", "rollback", status=409)
        self.call("PUT", "lineup", new, 428)
        self.call("PUT", "lineup", b"\r\n", 422, headers=seen)
        self.call("PUT", "lineup?dryrun=true", new, 400, headers=seen)
        self.call("PUT", "lineup?dry_run=perhaps", new, 400, headers=seen)
        faults = self.call("PUT", "lineup", new + b"colour: red\r\nflavour: mint\r\n", 422, headers=seen)["errors"]
        self.assertEqual(["colour" in faults[0], "flavour" in faults[1]], [True, True])
        foreseen = self.call("PUT", "lineup?dry_run=true", new, headers=seen)
        self.assertEqual((foreseen["applied"], foreseen["services"][0]["service"]), (False, 7))
        self.assertEqual(self.read("lineup.yaml"), old)
        self.assertEqual(self.call("PUT", "lineup", new, headers=seen)["changes"], foreseen["changes"])
        tag = self.headers["ETag"]
        self.assertEqual((self.call("GET", "lineup"), self.headers["ETag"]), (new, tag))
        self.call("PUT", "lineup", old, 412, headers=seen)
        self.eventually(lambda: self.await_service()["name"] == "Sport")
        self.assertFalse(self.call("POST", "rollback?dry_run")["applied"])
        self.assertTrue(self.call("POST", "rollback")["applied"])
        self.assertEqual(self.read("lineup.yaml"), old)
        self.call("POST", "reload", {"dry_run": True}, 422)
        self.assertEqual(self.call("POST", "reload")["changes"], [])

    def include(self):
        text = b"inputs: {far: 'srt://127.0.0.1:5002?mode=listener&passphrase=very-secret-words'}\n"
        self.write("more.yaml", text)
        self.call("GET", "lineup/files/more.yaml", status=404)
        self.write("lineup.yaml", lineup() + "include: more.yaml\n")
        self.call("POST", "reload")
        self.assertEqual(self.call("GET", "lineup/files")["files"], ["more.yaml"])
        masked = self.call("GET", "lineup/files/more.yaml")
        seen = {"If-Match": self.headers["ETag"]}
        self.assertNotIn(b"very-secret", masked)
        for other in ("token", "lineup.yaml", "..%2Fmore.yaml"):
            self.call("GET", f"lineup/files/{other}", status=404)
            self.call("PUT", f"lineup/files/{other}", masked, 404, headers=ANY)
        for wrong in (b"inputs: {far: 'file:/etc/passwd'}", b"control: {}", b"\n"):
            self.call("PUT", "lineup/files/more.yaml", wrong, 422, headers=seen)
        self.call("PUT", "lineup/files/more.yaml?dry_run=true", masked + b"# New.\n", headers=seen)
        self.assertEqual(self.read("more.yaml"), text)
        self.call("PUT", "lineup/files/more.yaml", masked + b"# New.\n", headers=seen)
        self.assertEqual(self.read("more.yaml"), text + b"# New.\n")
        self.call("PUT", "lineup/files/more.yaml", masked, 412, headers=seen)
        self.call("POST", "rollback")
        self.assertEqual(self.read("more.yaml"), text)

    def acknowledge(self):
        alarm = self.eventually(lambda: self.call("GET", "alarms")["alarms"])[0]
        self.assertEqual(self.call("POST", f"alarms/{alarm['id']}/ack", {"note": "é\n"})["note"], "é\n")
        self.call("POST", f"alarms/{alarm['id']}/ack", {"note": "x" * 1001}, 422)
        self.call("POST", "alarms/999999/ack", status=404)
        self.call("POST", "alarms/first/ack", status=404)
        ids = [each["id"] for each in self.call("GET", "alarms?history=true")["alarms"]]
        page = self.call("GET", f"alarms?history=true&limit=1&before={ids[0]}")["alarms"]
        self.assertEqual([each["id"] for each in page], ids[1:2])
        for wrong in ("limit=1", "history&limit=0", "history&limit=1001", "history&before=x", "history&history"):
            self.call("GET", "alarms?" + wrong, status=400)

    def follow(self, stream):
        schemas = {"alarm": "Alarm", "alert": "Alert", "lineup": "Change"}
        unseen = set(schemas)
        while unseen:
            line = stream.readline().decode()
            self.assertTrue(line, "the stream ended")
            if line.startswith("event: "):
                kind = line.split()[1]
                validate(json.loads(stream.readline().removeprefix(b"data: ")), named_schema(schemas[kind]))
                unseen.discard(kind)
        self.exercised.add("streamEvents")

    def test_the_schemas_are_sound_and_strict(self):
        for schema in DESCRIPTION["components"]["schemas"].values():
            jsonschema.Draft202012Validator.check_schema(schema)
        alert = {"configured": True, "active": False, "failed": False, "since": None, "until": None}
        validate(alert, named_schema("Alert"))
        for wrong in ({**alert, "more": 1}, {**alert, "since": "noon"}, {"configured": True}):
            self.assertRaises(jsonschema.ValidationError, validate, wrong, named_schema("Alert"))


@needs_namespace
class Guards(ServedCase):
    def test_every_operation_but_health_needs_a_token_and_every_change_the_full_one(self):
        with self.daemon(lineup(TOKENS) + "zap: {networks: [192.0.2.0/24]}\n"):
            self.call("GET", "/healthz")
            for path, operations in DESCRIPTION["paths"].items():
                target = path.format(id=1, name="qam", output="qam", number=7, page=1, event="e", file="qam.ts")
                for method in map(str.upper, operations if path != "/healthz" else []):
                    for token in (None, "full-secre", "full-secret2", "FULL-SECRET"):
                        self.call(method, target, status=401, token=token)
                    self.assertIn("Bearer", self.headers["WWW-Authenticate"])
                    if method != "GET":
                        self.call(method, target, status=403, token="read-secret")
            self.call("GET", "nothing", status=401)
            self.call("GET", "/metrics", token="read-secret", headers={"Host": "mux-a.example"})
            self.write("token", "new-secret")
            self.call("POST", "reload", token="full-secret")
            self.call("POST", "reload", status=401, token="full-secret")
            self.write("token", "\n")
            self.assertIn("no token", self.call("POST", "reload", status=422, token="new-secret")["detail"])
            self.call("GET", "status", token="new-secret")
        self.assertIn(self.log.count("API: refused"), (1, 2), "of more than thirty")
        self.assertIn("127.0.0.1 (full token 1)", self.log)
        self.assertNotIn("secret", self.log)

    def test_without_a_token_a_browser_is_let_in_only_from_the_daemons_own_origin(self):
        with self.daemon(lineup()):
            for host in ("mux.example", f"mux.example:{PORT}", "localhost.example", "127.0.0.1.example", "", "[::1"):
                self.call("GET", "status", status=403, headers={"Host": host})
            for origin in ("null", "http://mux.example", "http://127.0.0.1:8481", f"https://127.0.0.1:{PORT}", ""):
                self.call("POST", "alert", status=403, headers={"Origin": origin})
            self.assertFalse(self.call("GET", "alert")["active"])
            for host in (f"127.0.0.1:{PORT}", f"LocalHost:{PORT}", f"[::1]:{PORT}", "localhost:9000", "[::1]"):
                self.call("GET", "alert", headers={"Host": host, "Origin": f"http://{host}"})

    def use_tls(self):
        context = ssl.create_default_context(cafile=self.folder / "cert.pem")
        self.connect = functools.partial(http.client.HTTPSConnection, "127.0.0.1", PORT, timeout=10, context=context)
        return context

    def test_tls_comes_with_a_reload_is_recent_and_takes_a_new_certificate(self):
        self.certify()
        with self.daemon(lineup(TOKENS)):
            self.write("lineup.yaml", lineup(TLS))
            self.call("POST", "reload", token="full-secret")
            self.assertRaises((OSError, http.client.HTTPException), self.call, "GET", "/healthz")
            old = self.use_tls()
            padded = lineup(TLS) + ("#" * 99 + "\n") * 10_000
            self.call("PUT", "lineup", padded, token="full-secret", headers=ANY)
            self.assertEqual(self.call("GET", "lineup", token="full-secret"), padded.encode())
            self.call("PUT", "lineup", padded, 401, headers=ANY)
            with warnings.catch_warnings(action="ignore"):
                old.set_ciphers("DEFAULT:@SECLEVEL=0")
                old.minimum_version = old.maximum_version = ssl.TLSVersion.TLSv1_1
            self.assertRaisesRegex(ssl.SSLError, "PROTOCOL_VERSION", self.call, "GET", "/healthz")
            self.use_tls()
            first = self.read("cert.pem")
            self.certify("renewed")
            second = self.read("cert.pem")
            self.write("cert.pem", first)
            self.assertIn("key.pem", self.call("POST", "reload", status=422, token="full-secret")["detail"])
            self.write("cert.pem", second)
            self.call("POST", "reload", token="full-secret")
            self.assertRaises(ssl.SSLCertVerificationError, self.call, "GET", "/healthz")
            self.use_tls()
            self.call("GET", "/healthz")

    def test_the_listener_widens_and_narrows_on_one_port(self):
        outside = functools.partial(http.client.HTTPConnection, "192.0.2.1", PORT, timeout=10)  # This namespace's v0.
        with self.daemon(lineup()):
            self.write("lineup.yaml", lineup(TOKENS.replace("127.0.0.1", "0.0.0.0")))
            self.call("POST", "reload")
            with contextlib.closing(outside()) as kept:
                kept.request("GET", API + "status")
                self.assertIn(b"401", kept.getresponse().read())
                self.write("lineup.yaml", lineup())
                self.call("POST", "reload", token="full-secret")
                self.assertEqual(kept.sock.recv(1), b"", "it does not stay, now that no token is asked for")
            self.assertRaises(ConnectionRefusedError, outside().connect)
            self.call("GET", "status")


@needs_namespace
class Limits(ServedCase):
    def test_malformed_and_oversized_requests_are_refused(self):
        put = b"PUT /api/v1/lineup HTTP/1.1\r\nHost: localhost\r\nIf-Match: *\r\n"
        post = b"POST /api/v1/alert HTTP/1.1\r\nHost: localhost\r\n"
        chunked = post + b"Transfer-Encoding: chunked\r\n\r\n"
        with self.daemon(lineup()):
            for request, status in [
                (b"\x16\x03\x01\x02\x00\x01", 400),
                (b"GET /healthz HTTP/9.9\r\n\r\n", 400),
                (b"GET /healthz HTTP/1.1\r\n\r\n", 400),
                (b"GET /%zz HTTP/1.0\r\n\r\n", 400),
                (post + b"Host: localhost\r\n\r\n", 400),
                (post + b"Content-Length: -1\r\n\r\n", 400),
                (post + b"Content-Length: 1\r\nContent-Length: 2\r\n\r\n{}", 400),
                (post + b"Content-Length: 5\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n", 400),
                (post + b"Transfer-Encoding: gzip\r\n\r\n", 400),
                (chunked + b"zz\r\n", 400),
                (chunked + b"1;" + b"x" * 100_000, 400),
                (chunked + b"0\r\n" + b"A: b\r\n" * 20_000, 400),
                (chunked + b"400\r\n%b\r\n" % (b" " * 1024) * 65, 413),
                (b"GET /" + b"a" * 100_000, 431),
                (post + b"A: b\r\n" * 3000 + b"\r\n", 431),
                (post + b"Content-Length: 65537\r\n\r\n", 413),
                (put + b"Expect: 100-continue\r\nContent-Length: 4194305\r\n\r\n", 413),
                (put + b"Content-Length: 18446744073709551615\r\n\r\n", 413),
            ]:
                with self.subTest(request=request[:130]):
                    self.assertEqual(self.raw(request), status)
            self.call("PUT", "lineup", b"#" * (5 << 20), 413, headers=ANY)
            for body in ("{", "[]", b'{"timeout": "\xff"}', '{"timeout":' + "[" * 5000 + "]" * 5000 + "}"):
                self.call("POST", "alert", body, 400)
            self.assertFalse(self.call("GET", "alert", headers={"Cookie": "a" * 16_000})["active"])
            self.call("POST", "alert", '\ufeff{"timeout": "1m"}\r\n')
            text = lineup().encode()
            self.call("PUT", "lineup?dry_run", text + b"#" * ((4 << 20) - len(text)), headers=ANY)

    def test_a_body_is_asked_for_only_from_a_caller_with_the_token(self):
        head = b"PUT /api/v1/lineup HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: 100\r\n"
        with self.daemon(lineup(TOKENS)):
            self.assertEqual(self.raw(head + b"\r\n"), 401)
            with socket.create_connection(("127.0.0.1", PORT), timeout=10) as sock:
                sock.sendall(head + b"Authorization: Bearer full-secret\r\n\r\n")
                self.assertEqual(sock.recv(100), b"HTTP/1.1 100 Continue\r\n\r\n")

    def crowd(self, stack, size):
        for _ in range(size):
            stack.enter_context(socket.create_connection(("127.0.0.1", PORT))).sendall(b"GET /hea")

    def test_a_crowd_of_slow_clients_keeps_nobody_out(self):
        with self.daemon(lineup()) as process, contextlib.ExitStack() as stack:
            self.crowd(stack, 600)
            self.call("POST", "reload")
            self.assertLess(len(os.listdir(f"/proc/{process.pid}/fd")), 256 + 64)

    def test_it_waits_out_a_lack_of_descriptors(self):
        def wakings(pid):
            thread = next(
                each for each in Path(f"/proc/{pid}/task").iterdir() if "(api)" in (each / "stat").read_text()
            )
            return int((thread / "status").read_text().split("voluntary_ctxt_switches:")[1].split()[0])

        with self.daemon(lineup()) as process:
            self.await_service()
            most = len(os.listdir(f"/proc/{process.pid}/fd")) + 5
            resource.prlimit(process.pid, resource.RLIMIT_NOFILE, (most, most))
            with contextlib.ExitStack() as stack:
                self.crowd(stack, 30)
                self.log += self.read_log_until(process, "cannot accept connections")
                before = wakings(process.pid)
                time.sleep(0.5)
                self.assertIn(wakings(process.pid) - before, range(1, 50), "it sleeps between tries")
            self.call("GET", "status")
        self.assertEqual(self.log.count("cannot accept connections"), 1)

    def test_it_takes_its_port_again_at_once_after_kill_9(self):
        self.write("lineup.yaml", lineup())
        with subprocess.Popen(
            [HEADROOM, "run", "lineup.yaml"], cwd=self.folder, stderr=subprocess.PIPE, text=True
        ) as old:
            try:
                self.read_log_until(old, "on air")
                kept = self.enterContext(contextlib.closing(self.connect()))
                kept.request("GET", "/healthz")
                kept.getresponse().read()
            finally:
                old.kill()
        with self.daemon(lineup()):
            self.call("GET", "status")
