"""The daemon on real sockets, in a network namespace of its own."""

import socket
import struct
import subprocess
import threading
import time

import wire
from support import Case, needs_namespace


def relays(*urls):
    """A lineup that passes each input through to a file named by its place."""
    inputs = "".join(f"  i{at}: '{url}'\n" for at, url in enumerate(urls))
    outputs = "".join(f"  o{at}: {{url: {at}.ts, latency: 500ms, passthrough: i{at}}}\n" for at in range(len(urls)))
    return f"inputs:\n{inputs}outputs:\n{outputs}"


def ip(command):
    subprocess.run(["ip", *command.split()], check=True)


def sender_from(address):
    sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    sock.bind((address, 0))
    return sock


@needs_namespace
class Network(Case):
    def stream(self, name="a.ts", seconds=1, rate="1M"):
        data = self.channel(name, seconds, rate).read_bytes()
        return data[: len(data) // wire.DATAGRAM * wire.DATAGRAM]

    def assert_relayed(self, *expected):
        for at, data in enumerate(expected):
            self.assertTrue(self.read(f"{at}.ts") == data, f"{at}: {len(self.read(f'{at}.ts'))} of {len(data)} bytes")

    def test_two_groups_on_one_port_do_not_cross_over(self):
        one, two = self.stream(), self.stream(rate="2M")
        with self.daemon(relays("udp://@239.1.1.1:5000", "udp://239.1.1.2:5000")):
            wire.send(wire.departures(one, ("239.1.1.1", 5000)), wire.departures(two, ("239.1.1.2", 5000)))
            time.sleep(1)
        self.assert_relayed(one, two)

    def test_a_source_specific_group_takes_its_source_alone(self):
        one, two = self.stream(), self.stream(rate="2M")
        with self.daemon(relays("udp://127.0.0.2@232.1.1.1:5000", "udp://127.0.0.3@232.1.1.1:5000")):
            for data, source in [(one, "127.0.0.2"), (two, "127.0.0.3")]:
                wire.send(wire.departures(data, ("232.1.1.1", 5000)), sender=sender_from(source))
            time.sleep(1)
        self.assert_relayed(one, two)

    def test_reordered_rtp_and_odd_datagram_sizes_give_the_same_packets(self):
        data = self.stream()
        with self.daemon(relays(*(f"udp://127.0.0.1:{port}" for port in range(5000, 5004)))):
            padded = (
                (due, target, b"".join(body[at : at + 188] + bytes(16) for at in range(0, len(body), 188)))
                for due, target, body in wire.departures(data, ("127.0.0.1", 5003))
            )
            wire.send(
                wire.departures(data, ("127.0.0.1", 5000), rtp=True, jitter=0.05),
                wire.departures(data, ("127.0.0.1", 5001), size=188),
                wire.departures(data, ("127.0.0.1", 5002), size=1472),
                padded,
            )
            time.sleep(1)
        self.assert_relayed(data, data, data, data)
        self.assertGreater(self.report()["inputs"][0]["rtp"]["reordered"], 0)

    def test_ipv6_and_rtp_go_out_and_come_in_across_a_cable(self):
        data = self.stream()
        outputs = [
            "rtp://[ff15::1]:5000?interface=v0",
            "rtp://[::1]:5002?dscp=46",
            "udp://239.2.2.2:5000?interface=192.0.2.1",
        ]
        inputs = [
            "rtp://[2001:db8::1]@[ff15::1]:5000?interface=v1",
            "udp://[::1]:5002",
            "udp://239.2.2.2:5000?interface=v0",
        ]
        self.write("a.ts", data)
        self.write("sender.yaml", f"inputs: {{a: a.ts}}\noutputs: {{o: {{url: {outputs}, passthrough: a}}}}")
        with self.daemon(relays(*inputs), "--workers", "2"):
            self.headroom("run", "sender.yaml", "--duration", "2500ms")
        self.assert_relayed(data, data, data)

    def test_41_megabits_reach_a_small_receive_buffer_in_full_datagrams(self):
        self.stream()
        receiver = wire.listener("127.0.0.1", 5000, buffer=128 << 10)
        lineup = "inputs: {a: 'file:a.ts?loop=true'}\n"
        lineup += "outputs: {o: {url: 'rtp://127.0.0.1:5000?ttl=9', bitrate: 41M, services: [{input: a}]}}"
        datagrams = []
        with receiver, self.daemon(lineup):
            while len(datagrams) < 12_000:
                datagrams.append(receiver.recv(65536))
        self.assertEqual({len(datagram) for datagram in datagrams}, {12 + wire.DATAGRAM})
        headers = [struct.unpack("!BBHII", datagram[:12]) for datagram in datagrams]
        self.assertEqual({(b[2] - a[2]) % 65536 for a, b in zip(headers, headers[1:])}, {1})
        self.assertAlmostEqual(
            (headers[-1][3] - headers[0][3]) % 2**32, 11_999 * wire.DATAGRAM * 8 / 41e6 * 90e3, delta=1
        )

    def test_a_route_that_refuses_segmentation_gets_single_datagrams(self):
        data = self.stream(rate="20M")
        self.write("a.ts", data)
        ip("route add local 127.9.0.1 dev lo table local mtu 1000")
        with wire.recording(wire.listener("127.9.0.1", 5000), self.folder / "0.ts") as sizes:
            with self.daemon("inputs: {a: a.ts}\noutputs: {o: {url: 'udp://127.9.0.1:5000', passthrough: a}}"):
                time.sleep(2)
        self.assert_relayed(data)
        self.assertEqual(sizes, {wire.DATAGRAM})

    def test_an_interface_that_comes_late_is_picked_up(self):
        data = self.stream()
        self.write("a.ts", data)
        lineup = relays("udp://239.1.1.1:5000?interface=late0") + "  p: {url: 'udp://239.3.3.3:1?interface=late0'}\n"
        with self.daemon(lineup) as process:
            self.assertIn("no network interface 'late0'", self.read_log_until(process, "alarm output_failed"))
            ip("link add late0 type veth peer name late1")
            ip("address add 198.51.100.1/24 dev late0")
            for end in ("late0", "late1"):
                ip(f"link set {end} up")
            time.sleep(1)
            wire.send(wire.departures(data, ("239.1.1.1", 5000)), sender=sender_from("198.51.100.1"))
            time.sleep(1)
        self.assert_relayed(data)
        self.assertGreater(self.report()["outputs"][1]["packets"], self.report()["outputs"][1]["unsent_packets"])

    def test_analyze_and_init_scan_a_live_group(self):
        flow = wire.departures(self.stream(seconds=5, rate="2M"), ("239.1.1.1", 5000), rtp=True, jitter=0.02)
        sending = threading.Thread(target=wire.send, args=(flow,))
        sending.start()
        survey = self.analyze("udp://239.1.1.1:5000", "--duration", "2s")
        lineup = self.headroom("init", "udp://239.1.1.1:5000", "--duration", "1500ms").stdout
        sending.join()
        self.assertEqual(survey["tr_101_290"]["priority_1"], 0)
        self.assertAlmostEqual(survey["bitrate"], 2e6, delta=0.1e6)
        self.assertIn(b"{input: in1, program: 1}  # Service01", lineup)
        self.assertIn(
            b"nothing arrived", self.headroom("analyze", "udp://239.1.1.1:5000", "--duration", "200ms", status=1).stderr
        )
