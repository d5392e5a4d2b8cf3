"""SimulCrypt over real connections, judged by tshark and by a receiver that uses libdvbcsa."""

import json
import socket
import struct
import subprocess
import time

import running
import wire
from descrambling import CardReceiver, record, section_in, start_ecmg
from folders import files_of
from judges import payloads, stream_faults
from running import CONTROL, DaemonCase, until
from served import ServedCase
from support import checksums, needs_namespace, pictures

MAIN, OTHER = 0x4AE1, 0x0B00
CLIENT = (1, struct.pack(">I", 0x4AE10000))
EMMG = "emmg: {listen: '127.0.0.1:2300', networks: 127.0.0.1, clients: {client_id: 0x4AE10000, pid: 0x300}}\n"


def lineup(systems, services="{input: a, number: 1, scramble: pay}", url="udp://127.0.0.1:6000", bitrate="1500k"):
    return f"""{CONTROL}state_dir: state
inputs: {{a: a.ts, b: b.ts}}
scrambling: {{pay: {{crypto_period: 2s, systems: {{{systems}}}}}}}
outputs: {{qam: {{url: '{url}', bitrate: {bitrate}, services: [{services}]}}}}
"""


def u16(tag, value):
    return tag, struct.pack(">h", value)


class Peer:
    """One end of a connection, which keeps what Headroom has sent."""

    def __init__(self, sock, sent):
        self.sock, self.sent = sock, sent
        sock.settimeout(15)

    def say(self, kind, *parameters, version=3):
        self.sock.sendall(self.encode(kind, parameters, version))

    @staticmethod
    def encode(kind, parameters, version=3):
        body = b"".join(struct.pack(">HH", tag, len(value)) + value for tag, value in parameters)
        return struct.pack(">BHH", version, kind, len(body)) + body

    def hear(self, kind):
        """Returns the parameters of the next message of that type."""
        while True:
            header = self.sock.recv(5, socket.MSG_WAITALL)
            body = self.sock.recv(int.from_bytes(header[3:]), socket.MSG_WAITALL)
            assert header, f"the connection ended before a message of type {kind:#x}"
            self.sent.append(header + body)
            if int.from_bytes(header[1:3]) == kind:
                break
        parameters = {}
        while body:
            tag, size = struct.unpack_from(">HH", body)
            parameters[tag], body = body[4 : 4 + size], body[4 + size :]
        return parameters


@needs_namespace
class Protocols(ServedCase, DaemonCase):
    def dissect(self, messages):
        """The types that tshark finds, having decoded every parameter."""
        dump = "".join(f"000000 {each.hex(' ')}\n" for each in messages)
        subprocess.run(["text2pcap", "-q", "-T", "5000,2222", self.write("dump", dump), self.folder / "dump.pcap"])
        command = ["tshark", "-r", self.folder / "dump.pcap", "-d", "tcp.port==2222,simulcrypt"]
        text = subprocess.run([*command, "-V", "-O", "simulcrypt"], capture_output=True, text=True, check=True).stdout
        self.assertNotRegex(text, "Malformed|Expert Info|Unknown Parameter|Type: Unknown|Type=Unknown")
        fields = [*command, "-T", "fields", "-e", "simulcrypt.message.type"]
        types = subprocess.run(fields, capture_output=True, text=True, check=True).stdout.split()
        self.assertEqual(len(types), len(messages))
        return {int(each, 16) for each in types}

    def test_tshark_decodes_all_that_goes_to_an_ecmg_which_speaks_only_version_2(self):
        server, sent = self.enterContext(socket.create_server(("127.0.0.1", 2222))), []
        system = "main: {ecmg: 'localhost:2222', super_cas_id: 0x4AE10000, access_criteria: '01 02'}"
        text = lineup(system).replace("a: a.ts", "a: 'file:a.ts?loop=true'")
        self.write("lineup.yaml", text)
        daemon = self.start()
        ecmg = Peer(self.enterContext(server.accept()[0]), sent)
        channel = (0x0E, ecmg.hear(0x0001)[0x0E])
        self.assertEqual(sent[0].hex(), "030001000e000e00020001000100044ae10000")
        ecmg.say(0x0005, channel, u16(0x7000, 2), version=2)

        ecmg = Peer(self.enterContext(server.accept()[0]), sent)
        ecmg.hear(0x0001)
        self.assertEqual(sent[-1][0], 2)
        times = [u16(tag, value) for tag, value in {3: 200, 4: 200, 7: 100, 8: 0, 9: 600, 0x0C: 4000}.items()]
        status = [channel, (2, b"\0"), *times, (0x0A, b"\1"), (0x0B, b"\2")]
        ecmg.say(0x0003, *status, version=2)
        set_up = ecmg.hear(0x0101)
        stream = [channel, (0x0F, set_up[0x0F])]
        ecmg.say(0x0103, *stream, (0x19, set_up[0x19]), (0x11, b"\1"), version=2)
        for _ in range(3):
            provision = ecmg.hear(0x0201)
            self.assertEqual(provision[0x0D], b"\1\2")
            ecmg.say(0x0202, *stream, (0x12, provision[0x12]), (0x15, b"\x80\x70\x01\x00"), version=2)
        for kind, parameters, reply in [
            (0x0002, [channel], 0x0003),
            (0x0102, stream, 0x0103),
            (0x0002, [], 0x0005),
            (0x0102, [channel, u16(0x0F, 99)], 0x0106),
        ]:
            ecmg.say(kind, *parameters, version=2)
            ecmg.hear(reply)
        own = self.call("GET", "scrambling")["ecmgs"][0]
        self.assertEqual((own["state"], own["version"], own["ecms"], own["errors"]), ("active", 2, 3, 2))
        self.assertEqual(
            running.put(text.replace("services: [{input: a, number: 1, scramble: pay}]", "services: []"))[0], 200
        )
        ecmg.hear(0x0104)
        ecmg.hear(0x0002)
        daemon.stop()
        ecmg.hear(0x0004)
        self.assertEqual(self.dissect(sent), {1, 2, 3, 4, 5, 0x101, 0x103, 0x104, 0x106, 0x201})

    def connect_emmg(self, sent, host="127.0.0.1"):
        return Peer(self.enterContext(socket.create_connection(("127.0.0.1", 2300), source_address=(host, 0))), sent)

    def test_emms_come_by_tcp_and_udp_only_from_those_that_the_lineup_names(self):
        start_ecmg(self, 2222)
        timed, sent = record(self, 6000), []
        text = lineup("main: {ecmg: '127.0.0.1:2222', super_cas_id: 0x4AE10000}") + EMMG
        self.write("lineup.yaml", text.replace("a: a.ts", "a: 'file:a.ts?loop=true'"))
        self.start()
        self.assertEqual(self.connect_emmg(sent, "127.0.0.2").sock.recv(1), b"")
        stranger = self.connect_emmg(sent)
        stranger.say(0x0011, (1, b"\x0b\0\0\0"), u16(3, 1), (2, b"\0"))
        self.assertEqual(stranger.hear(0x0015)[0x7000], b"\0\x0e")

        emmg, channel = self.connect_emmg(sent), [CLIENT, u16(3, 1)]
        stream = [*channel, u16(4, 1)]
        emmg.say(0x0011, *channel, (2, b"\0"), version=2)
        emmg.hear(0x0013)
        emmg.say(0x0111, *stream, u16(8, 7), (7, b"\0"))
        emmg.hear(0x0113)
        emmg.say(0x0117, *stream, u16(6, 5000))
        self.assertEqual(emmg.hear(0x0118)[6], (200).to_bytes(2))

        def emms_on_air():
            return [section_in(each)[3:] for _, each in timed if wire.pid_at(each, 0) == 0x300]

        until(lambda: timed, "the output")
        emmg.say(0x0211, *stream, u16(8, 7), (5, b"\x82\x70\x03tcp"))
        until(emms_on_air, "the EMM")
        for host, words in (("127.0.0.2", b"bad"), ("127.0.0.1", b"udp")):
            with wire.listener(host, 0) as sock:
                sock.sendto(Peer.encode(0x0211, [CLIENT, u16(8, 7), (5, b"\x82\x70\x03" + words)]), ("127.0.0.1", 2300))
        until(lambda: len(emms_on_air()) > 1, "the other EMM")
        self.assertEqual(emms_on_air(), [b"tcp", b"udp"])
        until(lambda: self.call("GET", "scrambling")["services"], "the service")
        status = self.call("GET", "scrambling")
        self.assertEqual((status["refused"], status["emmgs"][0]["state"]), (3, "connected"))
        self.assertRegex(
            self.headroom("ctl", "scrambling").stdout.decode(), r"(?s)qam +1 .*2222.*0x4AE10000 +connected"
        )

        emmg.say(0x0211, *stream, u16(8, 7), (5, b"\x82\x70\x09"))
        emmg.hear(0x0116)
        until(lambda: running.alarm("emms_dropped"), "the alarm")
        emmg.say(0x0114, *stream)
        emmg.hear(0x0115)
        emmg.hear(0x0012)
        self.assertIn("it has closed its stream", until(lambda: running.alarm("emmg_lost"), "the alarm")["detail"])
        self.assertEqual(self.dissect(sent), {0x12, 0x13, 0x15, 0x113, 0x115, 0x116, 0x118})


@needs_namespace
class OnAir(DaemonCase):
    def test_cards_of_two_systems_descramble_every_packet_through_a_lost_ecmg_and_a_reload(self):
        steady = ("-b:v", "1800k", "-minrate", "1800k", "-maxrate", "1800k", "-bufsize", "600k")
        source = self.channel("a.ts", 45, "2M", *steady).read_bytes()
        self.write("b.ts", source)
        first = start_ecmg(self, 2222)
        start_ecmg(self, 2223, "--words", 1, "--delay", -150)
        other = start_ecmg(self, 2224, "--lead", 0, "--words", 1, "--delay", -600)
        systems = "main: {ecmg: ['127.0.0.1:2222', '127.0.0.1:2223'], super_cas_id: 0x4AE10000},"
        systems += "other: {ecmg: '127.0.0.1:2224', super_cas_id: 0x0B000000}"
        services = "{input: a, number: 1, scramble: pay}, {input: b, number: 2, scramble: %s}"
        self.write("lineup.yaml", lineup(systems, services % "false", bitrate="4250k"))
        timed, daemon = record(self, 6000), self.start()

        def await_changes(count):
            until(
                lambda: sum(each["service"]["key_changes"] for each in running.get("scrambling")["services"][:1])
                >= count,
                "the keys",
                20,
            )

        await_changes(2)
        first.end()
        self.assertIn("127.0.0.1:2223 makes the ECMs", until(lambda: running.alarm("ecmg_lost"), "the alarm")["detail"])
        await_changes(4)
        other.end()
        until(lambda: running.get("scrambling")["services"][0]["service"]["state"] == "extended", "the extension")
        self.assertEqual(running.get("outputs/qam")["services"][0]["state"], "on_air")
        self.assertRegex(running.get("/metrics"), r"headroom_scrambling_extension_seconds{.*} [12]\.")
        until(lambda: len(running.get("alarms")["alarms"]) == 3, "the output's alarm")
        self.assertEqual(len(running.get("status")["alarms"]), 3)
        start_ecmg(self, 2224, "--lead", 0, "--words", 1, "--delay", -600)
        await_changes(7)
        self.assertEqual(running.put(lineup(systems, services % "pay", bitrate="4250k"))[0], 200)
        await_changes(11)
        shown = daemon.log + json.dumps(
            [running.get(each) for each in ("status", "scrambling", "alarms?history", "/metrics")]
        )
        daemon.stop()
        time.sleep(0.2)

        self.write("out.ts", b"".join(packet for _, packet in timed))
        self.assertEqual(stream_faults(self.folder / "out.ts", 4_250_000), {})
        nulls = sum(packet[1:3] == b"\x1f\xff" for _, packet in timed)
        self.assertTrue(0 < nulls < len(timed) / 10, "the multiplex is full")
        stored = b"".join(files_of(self.folder / "state").values())
        for service, system in ((1, MAIN), (1, OTHER), (2, MAIN), (2, OTHER)):
            with self.subTest(service=service, system=system):
                receiver = CardReceiver(timed, service, system)
                self.assertGreater(len(receiver.key_changes), 10 if service == 1 else 2)
                self.assertEqual(bool(receiver.clear), service == 2)
                self.assertLess(max(receiver.keyless, default=0), timed[0][0] + 1)
                for own, theirs in zip(receiver.pids, (0x100, 0x101)):
                    restored = receiver.payloads(own)
                    self.assertGreater(len(restored), 900)
                    self.assertTrue(b"".join(restored) in b"".join(payloads(source, theirs)))
                for word in receiver.words:
                    self.assertFalse(word.hex() in shown.lower() or word in stored or word.hex().encode() in stored)

    def test_a_fast_channel_change_brings_the_ecm_before_the_pictures(self):
        self.channel("a.ts", 12, "600k")
        start_ecmg(self, 2222)
        text = lineup("main: {ecmg: '127.0.0.1:2222', super_cas_id: 0x4AE10000}", url="rtp://239.5.0.1:5000")
        self.write(
            "lineup.yaml",
            text.replace(", b: b.ts", "") + "zap: {listen: '0.0.0.0:8027', channels: {news: {output: qam}}}",
        )
        self.start()
        time.sleep(3)
        self.headroom(
            "tune",
            f"http://127.0.0.1:{running.PORT}/channels/news.sdp",
            "--mode",
            "burst",
            "--out",
            "tuned.ts",
            "--duration",
            "5s",
        )
        data = self.read("tuned.ts")
        # A set-top holds the burst until its card has answered, so time is counted in whole packets here.
        receiver = CardReceiver([(at, data[at : at + 188]) for at in range(0, len(data), 188)], 1, MAIN)
        starts = [at for at in range(0, len(data), 188) if data[at + 1 : at + 3] == b"\x41\0" and data[at + 3] & 0x20]
        first_picture = next(at for at in starts if data[at + 5] & 0x40)
        self.assertEqual((receiver.clear, [at for at in receiver.keyless if at >= first_picture]), ([], []))
        shown = pictures(self.write("clear.ts", b"".join(receiver.output)), 0x100)[:-2]
        self.assertGreater(len(shown), 100)
        self.assertIn(" ".join(shown), " ".join(checksums("-i", self.folder / "a.ts", "-an")))
