"""Who may use the API without a token, and what the read-only token and the log learn of secrets."""

import json
import os
import shutil
import signal
import socket
import subprocess
import time
import unittest

import running
from running import CONTROL, PORT, DaemonCase, get, request, until
from served import TOKENS
from support import HEADROOM, needs_namespace

OWNER, STRANGER = 60001, 60002
STREAMS = "inputs: {a: 'file:a.ts?loop=true'}\noutputs: {o: {url: 'udp://127.0.0.1:6000', passthrough: a}}\n"


def as_user(user):
    return ["setpriv", f"--reuid={user}", f"--regid={user}", "--clear-groups"]


def can_be_others():
    return subprocess.run([*as_user(STRANGER), "true"], capture_output=True).returncode == 0


@needs_namespace
class Access(DaemonCase):
    def setUp(self):
        super().setUp()
        self.channel("a.ts", 1)

    def status_for(self, user, path, *options):
        command = [*as_user(user), "curl", "-qs", "--noproxy", "*", "-o", "/dev/null", "-w", "%{http_code}", *options]
        return int(subprocess.run([*command, f"http://127.0.0.1:{PORT}{path}"], capture_output=True).stdout)

    @unittest.skipUnless(can_be_others(), "it takes root to be other users")
    def test_without_a_token_only_root_and_the_daemons_user_are_let_in(self):
        self.write("lineup.yaml", CONTROL + STREAMS + "zap: {channels: {news: {output: o}}}\n")
        self.folder.chmod(0o755)
        program = shutil.copy(HEADROOM, self.folder)
        daemon = running.Process([*as_user(OWNER), program, "run", "lineup.yaml"], self.folder, self.folder / "log", {})
        self.addCleanup(daemon.stream.close)
        self.addCleanup(daemon.end)
        daemon.await_log("on air")
        for user, expected in ((0, 200), (OWNER, 200), (STRANGER, 403)):
            self.assertEqual(self.status_for(user, "/api/v1/lineup"), expected)
            self.assertEqual(self.status_for(user, "/api/v1/reload", "-XPOST"), expected)
            for path in ("/healthz", "/metrics", "/channels.m3u"):
                self.assertEqual(self.status_for(user, path), 200, path)
        self.send_and_hang_up_as(STRANGER, daemon)
        self.assertEqual(daemon.log.count("audit: 127.0.0.1"), 2)

    def send_and_hang_up_as(self, user, daemon):
        """The kernel names root as the owner of a socket that has been closed."""
        daemon.popen.send_signal(signal.SIGSTOP)
        if (child := os.fork()) == 0:
            os.setuid(user)
            with socket.create_connection(("127.0.0.1", PORT)) as sock:
                sock.sendall(b"POST /api/v1/reload HTTP/1.1\r\nHost: localhost\r\n\r\n")
            os._exit(0)
        self.assertEqual(os.waitpid(child, 0)[1], 0)
        time.sleep(0.1)
        daemon.popen.send_signal(signal.SIGCONT)
        get("status")

    def test_no_secret_reaches_the_read_only_token_or_the_log(self):
        def everything():
            paths = ["lineup", "status", "overview", "assets", "guides", "alarms?history=true", "/metrics"]
            replies = [request("GET", path, None, {"Authorization": "Bearer reader"}) for path in paths]
            self.assertEqual({status for status, _ in replies}, {200})
            return json.dumps(replies) + daemon.log

        text = f"""control: {TOKENS}  # hush
alarms: {{webhook: "http://user:hush@127.0.0.1:9/hush?key=hush"}}
assets: {{shop: "http://user:hush@127.0.0.1:9/shop.tar?key=hush"}}
listings: {{xmltv: "http://127.0.0.1:9/tv.xml?key=hush"}}
inputs:
  a: srt://:7001?passphrase=hush-hush-hush
"""
        self.write("token", "owner")
        self.write("read-token", "reader")
        self.write("lineup.yaml", text.encode("utf-16"))
        daemon = self.start()
        expected = ("asset_failed", "listings_failed", "webhook_failed")
        until(lambda: all(name in daemon.log for name in expected), "alarms")
        self.assertIn("srt://:7001?passphrase=********", everything())
        self.write("lineup.yaml", text.replace("passphrase=", "pasphrase=").encode("utf-16"))
        self.assertIn("lineup.yaml:6:", daemon.hang_up())
        self.assertNotIn("hush", everything())

    def test_a_passphrase_file_opens_a_link_and_cannot_go_on_air(self):
        text = f"""{CONTROL}inputs:
  a: file:a.ts?loop=true
  b: {{url: "srt://:7001", passphrase_file: keys/feed.key}}
outputs: {{o: {{url: "srt://127.0.0.1:7001?passphrase=two%20words%26more", passthrough: a}}}}
"""
        (self.folder / "keys").mkdir()
        self.write("keys/feed.key", "\ufefftwo words&more\r\n")
        self.write("lineup.yaml", text)
        daemon = self.start()
        until(lambda: get("inputs/b")["state"] == "running", "the link")
        self.write("keys/feed.key", "another passphrase")
        self.assertRegex(daemon.hang_up(), r"input b \(passphrase: \[\*+ \(\w+\)\] (->|to) ")
        self.write("keys/feed.key", "short")
        self.assertIn("feed.key: a passphrase has 10 to 79", daemon.hang_up())
        self.write("keys/feed.key", "another passphrase")
        self.write("lineup.yaml", text + "assets: {shop: keys}\n")
        self.assertIn("would put a passphrase on air", daemon.hang_up())
