"""A cluster, as a capture of its outputs shows it."""

import base64
import io
import json
import os
import shutil
import signal
import ssl
import subprocess
import tarfile
import time
import urllib.request

import listings
import running
from nodes import AIR, ETCD, NODES, PORTS, ClusterCase, EtcdCase, ip
from running import until
from served import operations_in
from support import HEADROOM, ROOT, needs_namespace

SHARED = """# The headend.
inputs:
  in-x: {url: "file:a.ts?loop=true", backup: "file:b.ts?loop=true"}
  in-y: file:a.ts?loop=true
  in-z: file:a.ts?loop=true
content: {film: a.ts}
carousels: {portal: {provider: City, hosts: ["127.0.0.1:9"]}}
alert: {input: in-x, outputs: [x]}
outputs:
""" + "".join(
    f"  {name}: {{url: ['udp://{AIR}:{port}', 'udp://{AIR}:{port + 100}'], bitrate: 1.5M, "
    f"services: {{input: in-{name}, program: 1, name: N{name}}}}}\n"
    for name, port in PORTS.items()
)


@needs_namespace
class Cluster(ClusterCase):
    def begin(self, more="", shared=SHARED):
        for name in NODES:
            self.write(f"{name}/lineup.yaml", self.own_keys(name, more) + (shared if name == "a" else ""))
            self.start_node(name)
        self.await_members()
        until(lambda: all(map(self.sender, PORTS)), "every output")
        self.assertEqual([self.sender(name) for name in PORTS], ["a", "b", "c"])

    def ctl(self, node, *words, status=0):
        return self.headroom(
            "ctl", "--url", f"http://10.8.0.{NODES[node]}:8480", "--token-file", "token", *words, status=status
        ).stdout.decode()

    def tables(self, output):
        """The first section of each table, which has its version."""
        with self.listen_on_air(output) as sock:
            found = {}
            while len(found) < 4:
                data = sock.recv(2048)
                for packet in (data[at : at + 188] for at in range(0, len(data), 188)):
                    if packet[1] & 0x40 and running.wire.pid_at(packet, 0) in (0, 0x10, 0x11, 0x1000):
                        if packet[5] == 0x46:  # The SDT of another multiplex.
                            continue
                        found[packet[5]] = packet[1:3] + packet[5:]
        return found

    def listen_on_air(self, output):
        sock = running.wire.listener(AIR, PORTS[output] + 100)
        sock.settimeout(5)
        return sock

    def assert_turns(self, output, since, nodes):
        """Returns the gaps. Two senders at once would make many turns."""
        turns = self.turns(output, since)
        self.assertEqual("".join(node for node, _, _ in turns), nodes, turns)
        return [later[1] - earlier[2] for earlier, later in zip(turns, turns[1:])]

    def test_life_in_a_cluster(self):
        self.begin()
        for step in (
            self.see_it_whole,
            self.change_it_anywhere,
            self.kill_a_node,
            self.drain,
            self.lose_etcd,
            self.cut_off,
            self.freeze,
            self.wipe_etcd,
        ):
            step()
        self.assertLessEqual(operations_in("cluster"), self.exercised)

    def see_it_whole(self):
        self.assertEqual(
            self.read("c/lineup.yaml").decode(), "# The headend.\n" + self.own_keys("c") + SHARED.split("\n", 1)[1]
        )
        until(
            lambda: all(each["services"] for each in self.ask("c", "GET", "outputs")["outputs"]), "the others' figures"
        )
        self.assertEqual([each["node"] for each in self.ask("c", "GET", "overview")["outputs"]], ["a", "b", "c"])
        until(lambda: [each["node"] for each in self.ask("b", "GET", "inputs")["inputs"]] == list(NODES), "the inputs")
        self.assertNotIn(b'input="in-x"', self.ask("b", "GET", "/metrics"))
        self.assertTrue(self.ask("c", "POST", "inputs/in-x/switch", {"to": "backup"})["sources"][1]["chosen"])
        self.ask("c", "POST", "inputs/in-x/switch", {"to": "auto"})
        until(lambda: self.tables("x")[0x40].count(b"\x41\x03\x00\x01") == 3, "a NIT of all three outputs")

    def change_it_anywhere(self):
        text = self.ask("b", "GET", "lineup").decode()
        self.ask(
            "b", "PUT", "lineup", text.replace("name: Nz", "name: Renamed"), headers={"If-Match": self.headers["ETag"]}
        )
        until(lambda: b"Renamed" in self.tables("z")[0x42], "the new name")
        self.assertIn(b"Renamed", self.read("a/lineup.yaml"))
        self.ask("b", "POST", "alert", {})
        until(lambda: self.ask("a", "GET", "outputs/x")["services"][0]["showing"] == "alert", "the alert")
        alarm = until(
            lambda: [each for each in self.ask("c", "GET", "alarms")["alarms"] if each["node"] == "a"], "its alarm"
        )[0]
        self.assertEqual(self.ask("c", "POST", f"alarms/{alarm['id']}/ack", {"note": "Seen"})["note"], "Seen")
        self.ask("c", "DELETE", "alert")
        until(lambda: not self.ask("a", "GET", "alert")["active"], "its end")
        with tarfile.open(fileobj=(archive := io.BytesIO()), mode="w") as tar:
            tar.add(self.folder / "token", "menu.txt")
        self.ask("c", "PUT", "assets/menu", archive.getvalue())
        self.ask("c", "PUT", "content/film", {"assets": [{"asset": "menu", "air": "20%"}]})
        self.ask(
            "c",
            "PUT",
            "carousels/portal/events/quiz",
            {"urls": ["http://127.0.0.1:9/"], "start": "2099-01-01T00:00:00Z", "duration": "1m"},
        )
        until(lambda: self.ask("a", "GET", "assets")["assets"], "the asset")

    def kill_a_node(self):
        before, killed = self.tables("z"), time.time()
        self.nodes["c"].end()
        until(lambda: self.sender("z") == "a", "the takeover")
        self.assertEqual({**self.tables("z"), 0x40: None}, {**before, 0x40: None})
        video = until(
            lambda: [when for when, node, video in self.datagrams("z", killed) if video and node == "a"], "video"
        )[0]
        (gap,) = self.assert_turns("z", killed - 1, "ca")
        print(f"\nAfter kill -9 the output is back in {gap:.2f} s, with video in {video - killed:.2f} s")
        self.assertLess(gap, 3)
        self.assertEqual(self.ask("a", "GET", "content/film")["assets"][0]["air"], "20%")
        self.ask("a", "GET", "carousels/portal/events/quiz")
        self.start_node("c")
        self.await_members()

    def drain(self):
        began, before = time.time(), self.tables("x")
        self.assertRegex(self.ctl("a", "drain"), r"a +draining")
        self.assertEqual({**self.tables("x"), 0x40: None}, {**before, 0x40: None})
        gaps = self.assert_turns("x", began, "ac") + self.assert_turns("z", began, "ab")
        print(f"A drain leaves gaps of {gaps[0] * 1e3:.0f} and {gaps[1] * 1e3:.0f} ms")
        self.assertLess(max(gaps), 0.1)
        self.ask("b", "POST", "cluster/outputs/z/move", {"to": "a"}, status=409)
        self.ask("b", "POST", "cluster/nodes/a/drain")
        self.ask("b", "DELETE", "cluster/nodes/a/drain")
        until(lambda: self.ask("b", "GET", "cluster")["nodes"][0]["state"] == "up", "the end of the drain")
        self.ask("b", "POST", "cluster/outputs/z/move", {"to": "a"})
        until(lambda: self.sender("z") == "a", "the move")
        self.assert_turns("y", 0, "b")

    def lose_etcd(self):
        began = time.time()
        ip(f"route add blackhole {ETCD}/32", self.inside["b"])
        until(lambda: ("etcd_lost", "node b") in self.alarms("a"), "the alarm")
        until(lambda: self.ask("a", "GET", "cluster")["nodes"][1]["state"] == "without_lease", "the end of its lease")
        more = self.read("a/lineup.yaml").decode() + "# More.\n"
        self.assertIn("node b", self.ask("a", "PUT", "lineup", more, status=409, headers={"If-Match": "*"})["detail"])
        time.sleep(1)
        ip(f"route delete blackhole {ETCD}/32", self.inside["b"])
        self.await_members()
        self.etcd.end()
        until(lambda: {("etcd_lost", f"node {name}") for name in NODES} <= self.alarms("c"), "the alarms")
        self.ask(
            "a",
            "PUT",
            "lineup",
            more,
            status=409,
            headers={"If-Match": "*"},
        )
        time.sleep(1)
        self.start_etcd(f"http://{ETCD}:2379")
        until(lambda: "etcd_lost" not in dict(self.alarms("c")), "etcd")
        for output, node in zip(PORTS, "cba"):
            self.assert_turns(output, began, node)

    def cut_off(self):
        began = time.time()
        ip("link set control-b down")
        until(lambda: self.sender("y") != "b" and ("node_cut_off", "node b") in self.alarms("b"), "the takeover")
        ip("link set control-b up")
        self.await_members("b")
        self.assertLess(self.assert_turns("y", began, "ba")[0], 3)

    def freeze(self):
        began = time.time()
        self.nodes["c"].popen.send_signal(signal.SIGSTOP)
        until(lambda: self.sender("x") == "b", "the takeover")
        self.nodes["c"].popen.send_signal(signal.SIGCONT)
        self.await_members("c")
        self.assert_turns("x", began - 0.5, "cb")

    def wipe_etcd(self):
        began = time.time()
        self.etcd.end()
        shutil.rmtree(self.folder / "etcd")
        self.start_etcd(f"http://{ETCD}:2379")
        until(lambda: all(len(self.turns(output, began)) == 2 for output in PORTS), "every output, after a break")
        self.await_members()
        self.ask("a", "PUT", "lineup", self.read("a/lineup.yaml") + b"# Anew.\n", headers={"If-Match": "*"})
        until(lambda: all(b"# Anew." in self.read(f"{node}/lineup.yaml") for node in NODES), "the change")
        self.ask("b", "GET", "carousels/portal/events/quiz")

    def assert_goes_on(self, **senders):
        time.sleep(3)
        for output, node in senders.items():
            self.assert_turns(output, 0, node)
            self.assertGreater(self.datagrams(output)[-1][0], time.time() - 0.5, output)

    def test_while_etcd_is_down_a_node_that_dies_or_restarts_costs_only_its_own_outputs(self):
        self.begin()
        self.etcd.end()
        self.nodes["c"].end()
        self.assert_goes_on(x="a", y="b")
        self.nodes["b"].stop()
        self.start_node("b")
        self.assert_goes_on(x="a")
        # Now a is cut off, and relies on the promise of b's last run.
        ip("link set control-a down")
        self.start_node("c")
        self.start_etcd(f"http://{ETCD}:2379")
        until(lambda: len(self.turns("y", 0)) == len(self.turns("z", 0)) == 2, "the other outputs", 30)
        self.assert_goes_on(x="a")
        ip("link set control-a up")
        self.await_members()
        until(lambda: not (self.folder / "b/state/promises").exists(), "the end of the promise")

    def test_nodes_that_all_restart_while_etcd_is_down_send_again_when_it_is_back(self):
        self.begin()
        self.etcd.end()
        for name in NODES:
            self.nodes[name].stop()
        for name in NODES:
            self.start_node(name)
        self.start_etcd(f"http://{ETCD}:2379")
        until(lambda: all(len(self.turns(output, 0)) >= 2 for output in "xyz"), "every output", 30)

    def test_a_node_that_one_witness_still_reaches_keeps_its_outputs(self):
        self.begin()
        for host in (ETCD, f"10.9.0.{NODES['c']}"):
            ip(f"route add blackhole {host}/32", self.inside["a"])
        until(lambda: self.ask("c", "GET", "cluster")["nodes"][0]["state"] == "without_lease", "the end of its lease")
        self.assert_goes_on(x="a", y="b", z="c")

    def test_any_node_starts_a_session_and_a_drain_asks_before_it_ends_one(self):
        self.begin(shared=SHARED.replace("1.5M", "4M") + "sessions: {outputs: [z]}\n")
        until(lambda: self.ask("a", "GET", "outputs/z")["services"], "the others' figures")
        time.sleep(0.5)
        session = self.ask("a", "POST", "sessions", {"content": "film", "paused": True}, status=201)
        self.assertEqual((session["node"], session["output"]), ("c", "z"))
        own = f"sessions/{session['id']}"
        self.call("POST", own + "/seek", {"position": 1}, token=session["token"])
        self.call("GET", own, token="wrong", status=401)
        self.assertIn("no output of the pool has room", self.fill_pool("b"))
        count = len(self.ask("c", "GET", "sessions")["sessions"])
        until(lambda: self.ask("a", "GET", "cluster")["nodes"][2]["sessions"] == count, "the count")
        self.assertIn(f"end {count} session", self.ask("a", "POST", "cluster/nodes/c/drain", status=409)["detail"])
        self.ask("a", "POST", "cluster/outputs/z/move", {"to": "a"}, status=409)
        command = ["ctl", "--url", f"http://10.8.0.{NODES['a']}:8480", "--token-file", "token", "drain", "c"]
        unconfirmed = self.headroom(*command, status=1, stdin=subprocess.DEVNULL)
        self.assertIn(f"ends {count} session", unconfirmed.stderr.decode())
        self.assertEqual(self.ask("a", "GET", own)["state"], "paused")
        self.headroom(*command, "--yes", status=(0, 1))
        self.assertEqual(self.ask("a", "GET", "cluster")["nodes"][2]["state"], "draining")

    def fill_pool(self, node):
        for _ in range(2):  # Three sessions of 1.06 Mb/s fit in 4 Mb/s.
            self.ask(node, "POST", "sessions", {"content": "film", "paused": True}, status=201)
        return self.ask(node, "POST", "sessions", {"content": "film"}, status=409)["detail"]

    def test_what_a_cluster_cannot_take_is_named_and_any_node_sets_a_viewership(self):
        self.write("l.xml", listings.made_up(1, 1))
        stages = "{guide: {xmltv: l.xml, days: 1, timeslot: 3h}}"
        guide = f"  g: {{url: 'udp://{AIR}:7000', bitrate: 2M, stages: {stages}}}\n"
        noise = "".join(f"# {base64.b64encode(os.urandom(60)).decode()}\n" for _ in range(22_000))
        small = self.own_keys("a") + "outputs:\n" + guide
        self.write("a/l.xml", self.read("l.xml"))
        self.write("a/lineup.yaml", small + noise)
        self.start_node("a")
        self.nodes["a"].await_log("too large for etcd")
        self.write("a/lineup.yaml", small)
        self.ask("a", "POST", "reload")
        until(lambda: self.ask("a", "GET", "guides")["guides"], "the guide")
        self.write("b/lineup.yaml", self.own_keys("b"))
        self.start_node("b")
        self.nodes["b"].await_log("listening")
        until(lambda: self.ask("b", "GET", "outputs")["outputs"], "the lineup on the other node")
        self.ask("b", "PUT", "guides/g/viewership", {"threshold": "7%"})
        until(lambda: self.ask("a", "GET", "guides")["guides"][0]["threshold"] == "7%", "the threshold")
        self.write("a/lineup.yaml", small + f"sessions: {{rtsp: '10.8.0.{NODES['a']}:8554'}}\n")
        self.assertIn("write 0.0.0.0", self.ask("a", "POST", "reload?dry_run=true")["warnings"][0])

    def test_a_second_node_of_its_name_takes_nothing_from_one_that_has_lost_etcd(self):
        self.write("a/lineup.yaml", self.own_keys("a") + SHARED)
        self.write("b/lineup.yaml", self.own_keys("b").replace("node: b", "node: a"))
        self.start_node("a")
        until(lambda: self.sender("x"), "an output")
        ip(f"route add blackhole {ETCD}/32", self.inside["a"])
        self.start_node("b")
        self.nodes["b"].await_log("on air")
        until(lambda: self.ask("b", "GET", "cluster")["member"], "the end of the first one's lease")
        time.sleep(2.5)
        self.assert_turns("x", 0, "a")

    def test_a_second_node_of_one_name_stays_out_and_one_that_may_send_does(self):
        self.begin(", cut_off: send")
        self.nodes["c"].stop()
        until(lambda: self.sender("z") == "a", "the takeover")
        self.write("c/lineup.yaml", self.own_keys("c").replace("node: c", "node: b"))
        self.start_node("c")
        self.nodes["c"].await_log("node_duplicate")
        self.nodes["c"].stop()
        self.etcd.end()
        ip("link set control-b down")
        until(lambda: ("node_unreachable", "node a") in self.alarms("b"), "the alarm")
        for output, nodes in zip(PORTS, ("a", "b", "ca")):
            self.assert_turns(output, 0, nodes)
            self.assertGreater(self.datagrams(output)[-1][0], time.time() - 0.5)


@needs_namespace
class OneMachine(EtcdCase):
    def test_etcd_is_reached_with_tls_and_credentials(self):
        # The gateway of etcd takes no client certificate that has a common name.
        self.certify()
        command = "openssl req -x509 -key key.pem -out cert.pem -subj /O=Headroom -addext subjectAltName=IP:127.0.0.1"
        subprocess.run(command.split(), cwd=self.folder, check=True)
        self.start_etcd(
            "https://127.0.0.1:2379",
            "--cert-file=cert.pem",
            "--key-file=key.pem",
            "--trusted-ca-file=cert.pem",
            "--client-cert-auth",
        )
        context = ssl.create_default_context(cafile=self.folder / "cert.pem")
        context.load_cert_chain(self.folder / "cert.pem", self.folder / "key.pem")
        opener = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=context)
        )
        keys = {"key": base64.b64encode(b"/headroom/").decode(), "range_end": base64.b64encode(b"/headroom0").decode()}
        for name, path, body in [
            *((user, "user/add", {"password": user + "-secret"}) for user in ("root", "mux")),
            *((user, "role/add", {}) for user in ("root", "mux")),
            *((None, "user/grant", {"user": user, "role": user}) for user in ("root", "mux")),
            ("mux", "role/grant", {"perm": {"permType": "READWRITE", **keys}}),
            (None, "enable", {}),
        ]:
            opener.open(
                f"https://127.0.0.1:2379/v3/auth/{path}",
                json.dumps({**body, **({"name": name} if name else {})}).encode(),
            ).close()
        self.write("password", "wrong\n")
        self.write(
            "lineup.yaml",
            running.CONTROL
            + """cluster: {etcd: "https://127.0.0.1:2379", user: mux, password_file: password,
  tls: {ca: cert.pem, cert: cert.pem, key: key.pem}}
inputs: {a: "file:a.ts?loop=true"}
outputs: {o: {url: "udp://127.0.0.1:6000", passthrough: a}}""",
        )
        daemon = self.start()
        self.assertIn("invalid user ID or password", daemon.await_log("etcd_lost"))
        self.write("password", "mux-secret\r\n")
        self.assert_flowing(self.listen(6000))
        self.assertNotIn("secret", daemon.log)

    def test_the_script_starts_three_nodes(self):
        environment = {**os.environ, "HEADROOM": HEADROOM, "CLUSTER_FOLDER": str(self.folder / "cluster")}
        done = subprocess.run(
            [ROOT / "scripts/cluster"],
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=60,
        )
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        self.assertRegex(done.stdout, r"(?s)mux-a +up +yes.*mux-c +up +yes.*qam-1 .* mux-a.*qam-3 .* mux-c")
