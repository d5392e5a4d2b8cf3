"""`headroom ctl` against a real daemon."""

import http.server
import json
import os
import signal
import subprocess
import threading

import yaml
from served import PORT, TLS, TOKENS, ServedCase, lineup, named_schema, validate
from support import HEADROOM, needs_namespace

URL = f"http://127.0.0.1:{PORT}"
ENVIRONMENT = {name: value for name, value in os.environ.items() if name not in ("HEADROOM_URL", "HEADROOM_TOKEN_FILE")}


@needs_namespace
class Ctl(ServedCase):
    def ctl(self, *words, status=0, find=("--lineup", "lineup.yaml"), env=None, **options):
        """Returns standard output, and leaves standard error in self.said."""
        done = self.headroom("ctl", *find, *words, status=status, env={**ENVIRONMENT, **(env or {})}, **options)
        self.said = done.stderr.decode()
        return done.stdout.decode()

    def test_it_shows_switches_and_acknowledges(self):
        with self.daemon(lineup()):
            self.await_service()
            self.assertRegex(self.ctl("status"), r"(?s)Süd 2 +running.*qam +7 +News +main/1 +on_air +primary")
            validate(json.loads(self.ctl("status", "--json")), named_schema("Status"))
            self.assertRegex(self.ctl("inputs"), r"main +1 +\w+ +standby +file:b.ts")
            self.assertNotIn("main", self.ctl("inputs", "Süd 2"))
            self.assertIn("udp://127.0.0.1:6000", self.ctl("outputs", "qam"))
            self.ctl("outputs", "status", status=2)
            self.assertIn("there is no output 'status'", self.said)
            self.assertRegex(self.ctl("switch", "input", "main", "1"), r"main +1 .*chosen")
            self.assertRegex(self.ctl("switch", "service", "qam", "7", "slate"), r"chosen +slate/")
            self.ctl("switch", "input", "main", "sideways", status=2)
            self.ctl("switch", "input", "dead", "backup", status=1)
            for words, usage in (("switch main backup", "switch"), ("switch input main", "switch input")):
                self.ctl(*words.split(), status=2)
                self.assertIn(f"Usage: headroom ctl {usage} ", self.said)
            self.assertIn("is on air", self.ctl("alert", "start", "--timeout", "1m"))
            self.assertTrue(json.loads(self.ctl("alert", "show", "--json"))["active"])
            self.assertIn("is off", self.ctl("alert", "stop"))
            self.assertIn("is off", self.ctl("alert"))
            self.assertNotIn("alert_active", self.ctl("alarms"))
            self.assertIn("alert_active", self.ctl("alarms", "--history"))
            self.assertEqual(len(self.ctl("alarms", "--history", "--limit", "1").splitlines()), 2)
            alarm = self.eventually(lambda: json.loads(self.ctl("alarms", "--json"))["alarms"])[0]
            self.assertRegex(self.ctl("ack", alarm["id"], "--note", "seen\x1b[2J"), r" yes .*note: seen\?\[2J")

    def test_it_shows_what_an_output_leaves_out_of_its_tables(self):
        delivery = "{frequency: 306M, modulation: qam64, symbol_rate: 6875k}"
        passed = f"outputs:\n  old: {{url: 'udp://127.0.0.1:6001', passthrough: dead, delivery: {delivery}}}\n"
        with self.daemon(lineup().replace("outputs:\n", passed)):
            self.await_service()
            self.assertRegex(self.ctl("outputs"), r"LEFT OUT OF ITS TABLES\nold +the other multiplexes do not list it")

    def test_it_changes_the_lineup_and_finds_the_daemon_by_a_broken_one(self):
        with self.daemon(lineup(TOKENS)):
            self.await_service("read-secret")
            self.write("lineup.yaml", lineup(TOKENS, "Sport"))
            self.assertRegex(
                self.ctl("reload", "--dry-run"), r"(?s)News -> Sport.*qam +7 .*updated.*nothing has changed"
            )
            self.assertIn("is on air", self.ctl("reload"))
            self.assertEqual(self.ctl("lineup", "get"), lineup(TOKENS, "Sport"))
            tag = self.said.split()[1]
            self.write("new.yaml", lineup(TOKENS, "Films"))
            self.assertIn("Dry run", self.ctl("lineup", "put", "-", "--dry-run", input=self.read("new.yaml")))
            self.ctl("lineup", "put", "new.yaml", "--if-match", tag)
            self.ctl("lineup", "put", "new.yaml", "--if-match", tag, status=1)
            self.ctl("lineup", "put", "none.yaml", status=2)
            as_json = json.dumps({**yaml.safe_load(lineup(TOKENS).replace("?", "")), "colour": 1}, indent=1)
            for broken in (
                as_json,
                as_json.encode("utf-16"),
                "\ufeff" + lineup(TOKENS).replace("\n", "\r\n") + "a: [\r\n",
            ):
                self.write("lineup.yaml", broken)
                self.ctl("reload", status=2)
                self.assertRegex(self.said, r"lineup.yaml:\d+: ")
                self.assertEqual(json.loads(self.ctl("reload", "--json", status=2))["status"], 422)
            self.assertRegex(self.ctl("rollback", "--dry-run"), r"lineup.yaml +set aside\n.*lineup.yaml +restored")
            self.assertRegex(self.ctl("rollback"), r"set aside as \S+/.lineup.yaml.set-aside-.*\n.* restored")
            self.assertEqual(self.read("lineup.yaml"), self.read("new.yaml"))

    def test_it_prints_warnings_and_where_an_added_service_comes_from(self):
        head = f"control: {{listen: '127.0.0.1:{PORT}'}}\n"
        added = "inputs: {x: gone.ts}\noutputs: {o: {url: o.ts, services: [{input: x, program: 5}]}}\n"
        with self.daemon(head):
            self.write("lineup.yaml", head + added)
            self.assertRegex(self.ctl("reload", "--dry-run"), r"o +- +x/5 +added\n\nwarning: input x: cannot read")

    def test_options_and_the_environment_name_a_daemon_behind_tls(self):
        self.certify()
        url = URL.replace("http", "https")
        with self.daemon(lineup(TLS)):
            self.ctl("status", env={"HEADROOM_URL": "http://127.0.0.1:1"})
            self.ctl("status", find=("--url", url, "--token-file", "token"), status=1)
            self.assertIn("certificate", self.said)
            self.ctl("status", find=("--url", url + "/api/v1/", "--ca-file", "cert.pem"), status=1)
            self.assertIn("--token-file", self.said)
            env = {"HEADROOM_URL": url, "HEADROOM_TOKEN_FILE": "read-token", "https_proxy": "http://127.0.0.1:1"}
            self.ctl("status", find=("--ca-file", "cert.pem"), env={**env, "no_proxy": "", "NO_PROXY": ""})
            self.ctl("reload", find=("--ca-file", "cert.pem"), env=env, status=1)
            self.assertIn("read-only", self.said)
            self.ctl("reload", "--token-file", "token", find=("--ca-file", "cert.pem"), env=env)
        self.ctl("status", status=1)
        self.assertIn(f"no answer from the daemon at {url}", self.said)

    def test_by_default_it_reads_the_installed_lineup_or_else_tries_the_usual_port(self):
        def with_own_etc(setup, *words):
            script = f'mount -t tmpfs none /etc && mkdir /etc/headroom && {setup} && exec "$@"'
            command = ["unshare", "--mount", "sh", "-c", script, "sh", HEADROOM, "ctl", "alert", *words]
            return subprocess.run(command, cwd=self.folder, env=ENVIRONMENT, capture_output=True, text=True)

        install = "cp lineup.yaml token /etc/headroom"
        with self.daemon(lineup(TOKENS)):
            self.assertIn("is off", with_own_etc("true", "--token-file", "token").stdout)
            self.assertIn("is off", with_own_etc(install).stdout)
            self.assertIn("send a token", with_own_etc(install, "--url", URL).stderr, "it is kept from other URLs")

    def test_it_follows_the_stream_until_it_is_interrupted(self):
        def follow(*options):
            command = [HEADROOM, "ctl", "--url", URL, "stream", *options]
            process = self.enterContext(subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.PIPE))
            self.addCleanup(process.kill)
            os.set_blocking(process.stdout.fileno(), False)
            return process

        def next_lines(process):
            self.call("POST", "alert")
            return [line for line in (process.stdout.read() or b"").decode().splitlines() if "since" in line]

        with self.daemon(lineup()):
            plain, as_json = follow(), follow("--json")
            self.assertIn("The alert is on air", self.eventually(lambda: next_lines(plain))[0])
            event = json.loads(self.eventually(lambda: next_lines(as_json))[0])
            self.assertEqual((event["event"], event["data"]["active"]), ("alert", True))
            plain.send_signal(signal.SIGINT)
            self.assertEqual(plain.wait(10), 0)
        self.assertEqual(as_json.wait(10), 1, "the daemon has gone")

    def test_another_server_is_named_as_such_and_its_redirect_is_not_followed(self):
        asked = []

        class Other(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                asked.append(self.path)
                self.send_response_only(302 if "status" in self.path else 200)
                self.send_header("Location", "/elsewhere")
                self.end_headers()
                self.wfile.write(b"{}")

        with http.server.HTTPServer(("127.0.0.1", PORT), Other) as server:
            threading.Thread(target=server.serve_forever, args=(0.01,)).start()
            try:
                for verb in ("status", "inputs", "lineup"):
                    self.ctl(verb, find=("--url", URL), status=1)
                    self.assertIn("not as Headroom does", self.said)
            finally:
                server.shutdown()
        self.assertNotIn("/elsewhere", asked)
