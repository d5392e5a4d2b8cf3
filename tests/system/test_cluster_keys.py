"""A scrambled output that moves between two nodes on one machine."""

import time

import running
from descrambling import CardReceiver, record, start_ecmg
from folders import files_of
from judges import payloads
from nodes import TwoNodesCase
from running import until
from support import needs_namespace

SHARED = """inputs: {a: "udp://239.5.0.9:5000"}
scrambling: {pay: {crypto_period: 2s, systems: {main: {ecmg: "127.0.0.1:2222", super_cas_id: 0x4AE10000}}}}
outputs: {qam: {url: "udp://127.0.0.1:6000", bitrate: 1500k, services: {input: a, scramble: pay}}}
"""


@needs_namespace
class Keys(TwoNodesCase):
    def test_a_card_descrambles_every_packet_through_two_handovers_and_soon_after_a_crash(self):
        source = self.channel("long.ts", 45).read_bytes()
        self.write("sender.yaml", "inputs: {a: long.ts}\noutputs: {o: {url: 'udp://239.5.0.9:5000', passthrough: a}}")
        self.start(lineup="sender.yaml")
        start_ecmg(self, 2222)
        timed = record(self, 6000)
        self.start_first_node(SHARED)
        other = self.start_second_node()
        for node in "bab":
            time.sleep(1.3)
            self.move("qam", node)
        time.sleep(2.5)
        self.assertEqual(running.get("scrambling")["services"][0]["service"]["state"], "scrambled")
        receiver, known = CardReceiver(timed, 1, 0x4AE1), set(payloads(source, 0x100))
        self.assertEqual(receiver.clear, [])
        self.assertLess(max(receiver.keyless, default=0), timed[0][0] + 1)
        self.assertEqual(sum(each not in known for each in receiver.payloads(0x100)), 0)
        stored = b"".join(content for name in ("etcd", "a", "b") for content in files_of(self.folder / name).values())
        self.assertFalse([word for word in receiver.words if word in stored or word.hex().encode() in stored])

        other.end()
        count = len(timed)
        until(lambda: len(timed) > count + 4500, "the output from the other node")
        receiver = CardReceiver(timed, 1, 0x4AE1)
        self.assertEqual(receiver.clear, [])
        self.assertLessEqual(set(receiver.payloads(0x100)[-200:]), known)
