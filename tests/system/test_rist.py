"""RIST against rist-tools, and peers that are named."""

import random
import subprocess

import running
import wire
from running import CONTROL, until
from sources import SourceCase
from support import needs_namespace
from wire import HOST

NULLS = b"\x47\x1f\xff\x10".ljust(188, b"\xff") * 700


def passing(source, target):
    return CONTROL + f"inputs: {{a: '{source}'}}\noutputs: {{o: {{url: '{target}', passthrough: a}}}}"


@needs_namespace
class Rist(SourceCase):
    def carry(self, data, profile, sends, listens):
        """A relay that loses 5% leads from port 7000 to the listener at 7002."""
        options = "?buffer=500" + ("&secret=hush&aes-type=256" if profile == "main" else "")
        caller, listener = f"rist://{HOST}:7000{options}", f"rist://@{HOST}:7002{options}"
        ours, theirs = (listener, caller) if listens else (caller.replace(HOST, "localhost"), listener)
        ours += f"&profile={profile}"
        dice = random.Random(2)
        with wire.relay({7000: 7002, 7001: 7003, 6000: None}, lambda *_: dice.random() < 0.05) as seen:
            self.write(
                "lineup.yaml", passing(f"udp://{HOST}:5000", ours) if sends else passing(ours, f"udp://{HOST}:6000")
            )
            daemon = self.start()
            tool = (
                ["ristreceiver", "-i", theirs, "-o", f"udp://{HOST}:6000"]
                if sends
                else ["ristsender", "-i", f"udp://{HOST}:5000", "-o", theirs]
            )
            peer = self.spawn(*tool, "-p", int(profile == "main"), "-v", -1, stderr=subprocess.DEVNULL)
            path = "outputs/o" if sends else "inputs/a"
            until(lambda: running.get(path)["rist"][0]["peers"], "the connection")
            # A receiver learns of a loss from the packets around it, so NULL packets surround those that matter.
            wire.send(
                [(at / 400, (HOST, 5000), each) for at, each in enumerate(self.datagrams(NULLS * 2 + data + NULLS))]
            )
            until(lambda: data in b"".join(seen[6000]), "all of the stream", 5)
            until(lambda: running.get(path)["rist"][0]["lost"] > 10, "the count of losses", 2)
            self.assertNotIn("hush", daemon.log + str([running.get(each) for each in ("status", "lineup", "/metrics")]))
        peer.kill()
        peer.wait()
        daemon.stop()

    @staticmethod
    def datagrams(data):
        return [data[at : at + 1316] for at in range(0, len(data), 1316)]

    def test_it_goes_both_ways_in_both_profiles_at_five_percent_loss(self):
        data = self.channel("a.ts", 2, "4211200").read_bytes()
        data = data[: len(data) // 1316 * 1316]
        cases = [("main", sends, listens) for sends in (True, False) for listens in (True, False)]
        for case in [*cases, ("simple", True, False), ("simple", False, True)]:
            with self.subTest(case):
                self.carry(data, *case)

    def test_a_caller_notices_that_its_peer_has_died_and_finds_it_again(self):
        self.channel("a.ts")
        inputs = f"{{a: 'rist://{HOST}:7004', b: 'file:a.ts?loop=true'}}"
        outputs = (
            f"{{o: {{url: 'rist://{HOST}:7006', passthrough: b}}, p: {{url: 'udp://{HOST}:5000', passthrough: b}}}}"
        )
        self.write("lineup.yaml", f"{CONTROL}inputs: {inputs}\noutputs: {outputs}")
        self.start()
        sock = self.listen(6000)
        for _ in range(2):
            peers = [
                self.spawn(tool, "-i", source, "-o", target, "-v", -1, stderr=subprocess.DEVNULL)
                for tool, source, target in [
                    ("ristreceiver", f"rist://@{HOST}:7006", f"udp://{HOST}:6000"),
                    ("ristsender", f"udp://{HOST}:5000", f"rist://@{HOST}:7004"),
                ]
            ]
            self.assert_flowing(sock)
            until(
                lambda: running.get("inputs/a")["state"] == "running" and not running.alarm("output_failed"),
                "both links",
            )
            for peer in peers:
                peer.kill()
            self.await_alarm("a", "or the peer has another profile")
            until(lambda: running.alarm("output_failed"), "the alarm")
            self.assertEqual(running.get("outputs/o")["rist"][0]["peers"], 0)

    def test_a_caller_that_is_not_answered_and_a_taken_port_raise_alarms(self):
        self.listen(7004)
        self.channel("a.ts")
        inputs, output = (
            "{a: 'rist://@:7004', b: 'file:a.ts?loop=true'}",
            f"{{url: 'rist://{HOST}:7006', passthrough: b}}",
        )
        self.write("lineup.yaml", f"{CONTROL}inputs: {inputs}\noutputs: {{o: {output}}}")
        self.start()
        self.await_alarm("a", "in use")
        until(lambda: "nothing answers" in (running.alarm("output_failed") or {}).get("detail", ""), "the silence")


@needs_namespace
class Names(SourceCase):
    def test_an_output_follows_its_name_to_another_host(self):
        """The daemon has an /etc/hosts of its own."""
        self.channel("a.ts")
        hosts = self.write("hosts", "")
        self.write("lineup.yaml", passing("file:a.ts?loop=true", "udp://edge.test:6000"))
        self.start(prefix=["unshare", "--mount", "sh", "-c", 'mount --bind hosts /etc/hosts && exec "$@"', "-"])
        until(
            lambda: "cannot find 'edge.test'" in (running.alarm("output_failed") or {}).get("detail", ""), "the alarm"
        )
        for host in ("192.0.2.1", "192.0.2.2"):
            with wire.listener(host, 6000) as sock:
                hosts.write_text(f"{host} edge.test\n")
                self.assert_flowing(sock)
                until(lambda: not running.alarm("output_failed"), "the end of the alarm")
