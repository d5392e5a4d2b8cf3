"""The feature of docs/internals/extending.md, in a program to which it has been added."""

from folders import packets_of, pid_of
from running import CONTROL, DaemonCase, get, until
from support import needs_namespace

LINEUP = """
inputs: {a: "file:a.ts?loop=true"}
outputs: {o: {url: out.ts, bitrate: 2M, services: [{input: a}], stages: [{heartbeat: {interval: %s}}]}}
"""


class Heartbeat(DaemonCase):
    def setUp(self):
        super().setUp()
        self.channel("a.ts")

    def test_its_key_sets_how_often_it_beats(self):
        stage = self.offline(LINEUP % "500ms", "--duration", "4s")["outputs"][0]["stages"][1]
        beats = [packet[9] for packet in packets_of(self.read("out.ts")) if pid_of(packet) == stage["pids"][0]]
        self.assertEqual((stage["beats"], beats), (8, list(range(1, 9))))
        self.assertIn(b"interval", self.headroom("check", self.write("l.yaml", LINEUP % "1ms"), status=2).stderr)

    def test_its_key_and_its_field_are_described(self):
        self.assertIn(b"The time between beats", self.headroom("describe", "schema").stdout)
        self.assertIn(b"Heartbeats sent", self.headroom("describe", "openapi").stdout)

    @needs_namespace
    def test_its_beats_are_a_metric(self):
        self.write("lineup.yaml", CONTROL + LINEUP % "100ms")
        self.start()
        until(lambda: 'headroom_stage_beats_total{output="o"' in get("/metrics"), "the metric")
