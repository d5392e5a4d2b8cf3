"""Carousels on air: origins, the providers' API, datagrams, and restarts."""

import collections
import http.server
import socket
import subprocess
import threading

from folders import files_of
from running import DaemonCase
from served import OPEN, TOKENS, ServedCase, operations_in
from support import HEADROOM, needs_namespace

HOST = "127.0.0.1:8600"
SITE = f"http://{HOST}"
OUTPUT = "udp://127.0.0.1:6000"


def lineup(control=OPEN, events="[]"):
    return f"""
control: {control}
state_dir: state
carousels:
  portal: {{provider: City, events: {events}}}
  extras: {{provider: Quiz, service: 1, token_file: quiz-token, hosts: "{HOST}"}}
inputs: {{a: "file:a.ts?loop=true"}}
outputs:
  qam: {{url: "{OUTPUT}", bitrate: 3M, services: {{input: a}}, stages: {{carousel: {{carousels: [portal, extras]}}}}}}
"""


class Origin(http.server.BaseHTTPRequestHandler):
    """Serves bytes, redirects to a string, answers with a status, or for None never ends."""

    def do_GET(self):
        body = self.server.files.get(self.path, 404)
        tag = f'"{hash(body)}"'
        status = body if isinstance(body, int) else 302 if isinstance(body, str) else 200
        status = 304 if status == 200 and self.headers["If-None-Match"] == tag else status
        self.server.seen[self.headers["Host"], self.path, status] += 1
        self.send_response(status)
        self.send_header("ETag", tag)
        self.send_header("Content-Type", "text/css" if self.path.endswith("css") else "text/html")
        self.send_header("Location", body if status == 302 else "")
        self.end_headers()
        try:
            while body is None:
                self.wfile.write(bytes(1 << 20))
            self.wfile.write(body if status == 200 else b"")
        except OSError:
            pass

    def log_message(self, *arguments):
        pass


class OriginCase(ServedCase, DaemonCase):
    def setUp(self):
        super().setUp()
        self.write("quiz-token", "quiz-secret")
        self.origin = self.enterContext(http.server.ThreadingHTTPServer(("127.0.0.1", 8600), Origin))
        self.origin.files, self.origin.seen = {"/": b"<p>Home"}, collections.Counter()
        threading.Thread(target=self.origin.serve_forever, kwargs={"poll_interval": 0.02}, daemon=True).start()
        self.addCleanup(self.origin.shutdown)

    def await_event(self, path, condition, token=None):
        return self.eventually(lambda: condition(event := self.call("GET", "carousels/" + path, token=token)) and event)

    def received(self):
        self.headroom("receive", "pages", OUTPUT, "--out", "got", "--duration", "1200ms")
        return {name.removeprefix(HOST): content for name, content in files_of(self.folder / "got").items()}


@needs_namespace
class Providers(OriginCase):
    def test_a_wildcard_leads_to_no_other_port_and_to_no_name_of_this_machine(self):
        usual = self.enterContext(http.server.ThreadingHTTPServer(("127.0.0.1", 80), Origin))
        usual.files, usual.seen = self.origin.files, self.origin.seen
        threading.Thread(target=usual.serve_forever, kwargs={"poll_interval": 0.02}, daemon=True).start()
        self.addCleanup(usual.shutdown)
        with self.daemon(lineup().replace(f'"{HOST}"', '"*"')):
            for url in (SITE, "http://127.0.0.1/", "http://192.0.2.1:8600/"):
                self.call("PUT", "carousels/extras/events/a", {"urls": [url]}, status=403)
            self.call("PUT", "carousels/extras/events/a", {"urls": ["http://inside.localhost/"]})
            self.assertIn("loopback", self.await_event("extras/events/a", lambda event: event["error"])["error"])
        self.assertEqual(self.origin.seen, {})

    def test_every_operation_answers_as_described_and_a_token_opens_one_carousel(self):
        events, quiz, full = "carousels/extras/events", "quiz-secret", "full-secret"
        self.origin.files["/away"] = "http://localhost:8600/"
        with self.daemon(lineup(TOKENS)):
            event = {"name": "Quiz", "urls": [SITE], "tag": 7}
            self.call("POST", events, event, 201, quiz)
            self.call("POST", events, event, 409, quiz)
            self.assertEqual(self.await_event("extras/events/quiz", lambda each: each["pages"], quiz)["on_air"], [])
            self.call("POST", "tags", {"tag": 8}, 404, full)
            self.call("POST", "tags", {"tag": 7}, token=full)
            self.assertGreater(
                self.await_event("extras/events/quiz", lambda each: each["on_air"], quiz)["on_air"][0]["rotation_s"], 0
            )
            self.headroom("ctl", "--lineup", "lineup.yaml", "tags", "end", 7)
            self.await_event("extras/events/quiz", lambda each: not each["on_air"], quiz)

            self.assertEqual(self.call("GET", events + "/quiz/page", token=quiz)["url"].rstrip("/"), SITE)
            self.origin.files["/"] = b"<p>A longer page than the first one was"
            before = self.call("POST", events + "/quiz/refresh", token=quiz)["bytes"]
            self.await_event("extras/events/quiz", lambda each: each["bytes"] > before, quiz)
            self.call("PUT", events + "/away", {"urls": [SITE + "/away"]}, token=quiz)
            error = self.await_event("extras/events/away", lambda each: each["error"], quiz)["error"]
            self.assertIn("localhost:8600 is not among", error)
            self.assertEqual({host for host, _, _ in self.origin.seen}, {HOST})

            for wrong, status in [
                ({"urls": ["http://localhost:8600/"]}, 403),
                ({"urls": ["file:///etc/passwd"]}, 422),
                ({"urls": [SITE], "root": "."}, 422),
                ({"urls": [SITE], "start": "2099-01-01T00:00:00"}, 422),
                ({"urls": [SITE], "start": "2001-01-01T00:00:00Z", "duration": "1m"}, 422),
            ]:
                self.call("PUT", events + "/wrong", wrong, status, quiz)
            for method, path in [
                ("GET", "carousels"),
                ("GET", "carousels/portal/events"),
                ("POST", "tags"),
                ("GET", "status"),
            ]:
                self.call(method, path, status=401, token=quiz)
            self.call("DELETE", events + "/away", token=quiz)
            self.assertEqual([each["name"] for each in self.call("GET", events, token=quiz)["events"]], ["Quiz"])
            self.assertEqual(len(self.call("GET", "carousels", token="read-secret")["carousels"]), 2)
            self.assertIn(b"Quiz: ready", self.headroom("ctl", "--lineup", "lineup.yaml", "carousels").stdout)
        self.assertEqual(self.exercised, operations_in("carousels"))
        self.assertIn("provider's token 1", self.log)

    def test_events_and_tags_outlive_kill_9(self):
        self.write("lineup.yaml", lineup())
        daemon = self.start()
        self.headroom("ctl", "carousels", "put", "extras", "quiz", SITE, "--tag", 7)
        self.headroom("ctl", "tags", "start", 7)
        before = self.await_event("extras/events/quiz", lambda each: each["on_air"])
        daemon.end()
        self.start()
        self.assertEqual(self.await_event("extras/events/quiz", lambda each: each["on_air"])["id"], before["id"])
        self.assertEqual(self.received(), {"/index.html": b"<p>Home"})
        self.write("lineup.yaml", lineup().replace(HOST, "other.example"))
        self.assertIn(
            "is not among",
            self.call("POST", "reload") and self.eventually(lambda: self.call("GET", "alarms")["alarms"])[0]["detail"],
        )
        self.call("GET", "carousels/extras/events/quiz", status=404)


@needs_namespace
class Origins(OriginCase):
    def test_are_asked_conditionally_and_the_last_good_page_stays(self):
        page = b"<link rel=stylesheet href=a.css>"
        self.origin.files = {
            "/": "/en/",
            "/en/": page,
            "/en/a.css": "/s/a.css",
            "/s/a.css": b"@import 'b.css';",
            "/s/b.css": b"p {}",
        }
        expected = {"/en/index.html": page, "/en/a.css": b"@import 'b.css';", "/en/b.css": b"p {}"}
        with self.daemon(lineup(events=f"{{name: home, urls: '{SITE}', refresh: 1s}}")):
            changed = self.await_event("portal/events/home", lambda each: each["on_air"])["changed"]
            self.eventually(lambda: self.origin.seen[HOST, "/s/b.css", 304])
            self.assertEqual(self.origin.seen[HOST, "/en/", 200], 1)
            for path, fault, words in [("/s/b.css", 503, "status 503"), ("/en/", None, "over 16 MiB")]:
                self.origin.files[path] = fault
                event = self.await_event("portal/events/home", lambda each: words in (each["error"] or ""))
                self.assertEqual((event["state"], event["changed"]), ("stale", changed))
            self.assertEqual(self.received(), expected)
            self.assertIn("the last good page stays on air", self.call("GET", "alarms")["alarms"][0]["detail"])
            self.write("lineup.yaml", self.read("lineup.yaml").decode().replace("refresh: 1s", "refresh: 1s, crawl: 1"))
            self.call("POST", "reload")
            self.assertIn(
                "last good page", self.await_event("portal/events/home", lambda each: each["state"] == "stale")["error"]
            )
            self.origin.files["/en/"] = b"<p>New"
            self.eventually(lambda: not self.call("GET", "alarms")["alarms"])

    def test_datagrams_go_on_air_with_their_ip_headers(self):
        command = [HEADROOM, "receive", "pages", OUTPUT, "--out", "got", "--duration", "1500ms"]
        with self.daemon(lineup(events="{name: ticker, datagrams: 'udp://127.0.0.1:7000'}")):
            self.await_event("portal/events/ticker", lambda each: each["on_air"])
            with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL) as receiver, socket.socket(
                type=socket.SOCK_DGRAM
            ) as sock:
                self.eventually(lambda: sock.sendto(b"odd", ("127.0.0.1", 7000)) and receiver.poll() is not None)
        (capture,) = (self.folder / "got").iterdir()
        checks = "-o ip.check_checksum:TRUE -o udp.check_checksum:TRUE"
        checks += " -T fields -e ip.checksum.status -e udp.checksum.status"
        shown = subprocess.run(
            ["tshark", "-r", capture, *checks.split(), "-e", "udp.dstport", "-e", "udp.payload"], capture_output=True
        )
        self.assertEqual(set(shown.stdout.splitlines()), {b"1\t1\t7000\t" + b"odd".hex().encode()})
