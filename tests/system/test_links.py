"""What the operator is told when a cable, a queue or a receiver fails."""

import subprocess
import time

import wire
from nodes import ip
from running import CONTROL, DaemonCase, alarm, get, request, until
from support import needs_namespace

FAR = "10.7.0.2"


def state():
    return next((service["state"] for service in get("outputs/o")["services"]), None)


@needs_namespace
class Links(DaemonCase):
    def setUp(self):
        """The cable `near` leads to another machine."""
        super().setUp()
        self.channel("a.ts")
        holder = self.enterContext(
            subprocess.Popen(["unshare", "--net", "sh", "-c", "echo; exec sleep 1h"], stdout=subprocess.PIPE)
        )
        self.addCleanup(holder.kill)
        holder.stdout.readline()
        self.far = ["nsenter", f"--net=/proc/{holder.pid}/ns/net"]
        ip(f"link add near up type veth peer name far netns {holder.pid}")
        self.addCleanup(ip, "link delete near")
        for words in ("address add 10.7.0.1/24 dev near", "route add 239.7.0.0/16 dev near"):
            ip(words)
        for words in (f"address add {FAR}/24 dev far", "link set far up"):
            ip(words, self.far)

    def send_to(self, *urls, more=""):
        output = f"url: {list(urls)}, bitrate: 4M, services: [{{input: a, program: 1, name: News}}]{more}"
        self.write("lineup.yaml", f"{CONTROL}inputs: {{a: 'file:a.ts?loop=true'}}\noutputs: {{o: {{{output}}}}}\n")
        self.start()

    def assert_dark(self, cause):
        until(lambda: alarm("service_dark") and cause in get("outputs/o")["why"], cause)
        output = get("outputs/o")
        self.assertEqual((output["state"], output["bitrate"], state()), ("no_signal", 0, "no_signal"))
        self.assertTrue(alarm("output_failed"))
        self.assertIn('headroom_service_on_air{output="o",service="1"} 0', request("GET", "/metrics")[1])
        self.assertIn(cause, self.headroom("ctl", "--lineup", "lineup.yaml", "why", "news").stdout.decode())

    def test_a_pulled_cable_darkens_the_output_until_it_is_back(self):
        self.send_to("udp://239.7.0.1:5000")
        until(lambda: state() == "on_air", "the service")
        ip("link set far down", self.far)
        self.assert_dark("near has no carrier")
        ip("link set far up", self.far)
        until(lambda: state() == "on_air" and not alarm("service_dark"), "its return")

    def test_one_failed_address_of_two_only_degrades_it(self):
        self.send_to("udp://239.7.0.1:5000", "udp://127.0.0.1:6000")
        ip("link set far down", self.far)
        until(lambda: state() == "degraded" and get("outputs/o")["bitrate"] > 3.9e6, "the state")
        self.assertIn("239.7.0.1", alarm("output_failed")["detail"])
        self.assertIsNone(alarm("service_dark"))

    def test_a_queue_that_drops_is_told_and_lowers_the_bitrate(self):
        self.send_to("udp://239.7.0.1:5000")
        until(lambda: state() == "on_air" and get("outputs/o")["bitrate"] > 3.9e6, "the service")
        subprocess.run("tc qdisc add dev near root tbf rate 2mbit burst 5k limit 5k".split(), check=True)
        until(lambda: alarm("output_failed") and alarm("link_congested") and state() == "degraded", "the alarms")
        until(lambda: 1e6 < get("outputs/o")["bitrate"] < 3e6, "the true bitrate")

    def test_a_host_that_is_dead(self):
        self.send_to("udp://10.7.0.9:5000")
        self.assert_dark("cannot be reached")

    def test_a_host_whose_receiver_is_dead(self):
        self.send_to(f"udp://{FAR}:5000")
        self.assert_dark("nothing listens")

    def test_a_player_on_this_machine_may_come_late(self):
        self.send_to("udp://127.0.0.1:6000")
        time.sleep(2)
        self.assertEqual((state(), get("outputs/o")["unsent_packets"], alarm("output_failed")), ("on_air", 0, None))

    def test_fec_leaves_from_the_port_of_its_stream(self):
        socks = [self.enterContext(wire.listener("127.0.0.1", port)) for port in (6000, 6002, 6004)]
        self.send_to("rtp://127.0.0.1:6000", more=", fec: 4x4")
        for sock in socks:
            sock.settimeout(10)
        datagrams, senders = zip(*(sock.recvfrom(2048) for sock in socks))
        self.assertEqual([len(each) for each in datagrams], [1328, 1344, 1344])
        self.assertEqual(len(set(senders)), 1, senders)
