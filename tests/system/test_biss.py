"""BISS on outputs and inputs, judged by tsdecrypt and OpenSSL."""

import subprocess
import time

import running
import wire
from descrambling import cissa_by_openssl, descriptors, payload_of, section_in, with_clear_payload
from folders import files_of, fill
from judges import packets_of, payloads, pid_of, stream_faults
from running import CONTROL, until
from sources import SourceCase
from support import Case, needs_namespace

KEYS = {"biss1": "A1B2C3D4E5F6", "biss2": "00112233445566778899AABBCCDDEEFF"}


def lineup(mode, scramble="fixed", more="", url="out.ts", source="a.ts"):
    return f"""inputs: {{a: '{source}'}}
scrambling: {{fixed: {{mode: {mode}, key_file: key}}}}
outputs: {{o: {{url: '{url}', bitrate: 2M, services: {{input: a, scramble: {scramble}}}{more}}}}}
"""


class Offline(Case):
    def scramble(self, mode, more=""):
        """Returns the packets of the output."""
        self.source = self.channel("a.ts", 4).read_bytes()
        self.write("key", f"\ufeff{KEYS[mode]}\r\n")
        self.offline(lineup(mode, more=more))
        self.assertEqual(stream_faults(self.folder / "out.ts", 2_000_000), {})
        packets = packets_of(self.read("out.ts"))
        content = [each[3] >> 6 for each in packets if pid_of(each) in (0x100, 0x101) and each[3] & 0x10]
        self.assertEqual(set(content), {2})
        self.assertEqual(sum(each[3] >> 6 != 0 for each in packets), len(content))
        return packets

    def assert_restored(self, data):
        for pid in (0x100, 0x101):
            self.assertTrue(payloads(data, pid) == payloads(self.source, pid), pid)

    def test_tsdecrypt_restores_biss1_byte_for_byte(self):
        packets = self.scramble("biss1")
        command = ["tsdecrypt", "--biss-key", KEYS["biss1"], "--no-output-filter", "-I", "file://out.ts"]
        subprocess.run([*command, "-O", "file://clear.ts"], cwd=self.folder, check=True, capture_output=True)
        restored = packets_of(self.read("clear.ts"))
        self.assert_restored(b"".join(restored))
        self.assertTrue([each[:3] for each in restored] == [each[:3] for each in packets])
        pmt = section_in(next(each for each in packets if pid_of(each) == 0x1000))
        self.assertEqual(list(descriptors(pmt[12 : 12 + pmt[11]])), [(9, b"\x26\x00\xff\xff"), (0x65, b"\x01")])
        self.assertEqual(len(section_in(next(each for each in packets if pid_of(each) == 1))), 12, "an empty CAT")
        self.assertTrue(self.analyze("out.ts")["services"][0]["scrambled"])

    def test_openssl_restores_the_cissa_of_biss2_byte_for_byte(self):
        scrambled = [each for each in self.scramble("biss2") if each[3] & 0x80]
        clear = cissa_by_openssl(bytes.fromhex(KEYS["biss2"]), [payload_of(each) for each in scrambled])
        self.assert_restored(b"".join(map(with_clear_payload, scrambled, clear)))

    def test_tshark_finds_the_flags_in_the_tables_of_dvb_and_atsc(self):
        def field(name):
            command = ["tshark", "-r", self.folder / "out.ts", "-T", "fields", "-e", name, "-Y", name]
            return set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())

        self.scramble("biss2")
        self.assertEqual(field("dvb_sdt.svc.free_ca_mode"), {"0x0001"})
        self.assertEqual(field("mpeg_descr.ca.sys_id"), {"0x2602"})
        self.scramble("biss1", ", standard: atsc")
        tables = [section_in(each) for each in packets_of(self.read("out.ts")) if pid_of(each) == 0x1FFB]
        self.assertEqual({each[36] & 0x20 for each in tables if each[0] == 0xC9}, {0x20}, "access_controlled")

    def test_privatestuff_stays_readable_and_leaves_the_pictures_whole(self):
        fill(self.folder / "notes", {"a.txt": b"Tonight at nine" * 20})
        self.scramble("biss1", ", stages: {privatestuff: notes}")
        self.headroom("receive", "private", "out.ts", "--out", "received")
        self.assertEqual(files_of(self.folder / "received"), files_of(self.folder / "notes"))
        self.offline(self.receiver("biss1"))
        self.assert_restored(self.read("clear.ts"))

    def receiver(self, mode):
        feed = f"{{url: out.ts, descramble: {{mode: {mode}, key_file: key}}}}"
        return f"inputs: {{a: {feed}}}\noutputs: {{o: {{url: clear.ts, bitrate: 2M, services: {{input: a}}}}}}"

    def test_an_input_is_descrambled_and_then_signalled_as_clear(self):
        for mode in KEYS:
            with self.subTest(mode):
                self.scramble(mode)
                self.assertEqual(self.offline(self.receiver(mode))["alarms"], [])
                self.assert_restored(self.read("clear.ts"))
                self.assertFalse(self.analyze("clear.ts")["services"][0]["scrambled"])

    def test_check_warns_of_a_passthrough_that_sends_the_same_input_in_the_clear(self):
        self.channel("a.ts")
        self.write("key", KEYS["biss1"])
        self.write("lineup.yaml", lineup("biss1").replace("outputs: {", "outputs: {p: {url: p.ts, passthrough: a}, "))
        self.assertIn(b"passes on input a in the clear", self.headroom("check", "lineup.yaml").stderr)

    def test_an_offline_run_refuses_simulcrypt(self):
        self.channel("a.ts")
        system = "csa, systems: {m: {ecmg: '127.0.0.1:9', super_cas_id: 0x4AE10000}}"
        self.write("lineup.yaml", lineup(system).replace(", key_file: key", ""))
        self.assertIn(b"calls no ECMG", self.headroom("run", "lineup.yaml", "--offline", status=1).stderr)
        self.assertIn(b"ECMs and EMMs", self.headroom("check", "lineup.yaml").stdout)


@needs_namespace
class Live(SourceCase):
    def test_a_wrong_key_is_named_a_reload_takes_the_right_one_and_no_key_is_shown_or_stored(self):
        self.channel("a.ts", 20)
        self.write("key", KEYS["biss1"])
        self.write("sender.yaml", lineup("biss1", url="udp://127.0.0.1:5000"))
        self.start(lineup="sender.yaml")
        self.write("given", "0102030405FE")
        feed = "{url: 'udp://127.0.0.1:5000', descramble: {mode: biss1, key_file: given}}"
        daemon = self.run_inputs({"a": feed}, "2M", "state_dir: state\n")
        self.await_alarm("a", "the key is wrong", "unexpectedly_scrambled")
        until(lambda: "it arrives scrambled" in str(running.get("outputs/qam")["services"]), "the cause")
        self.write("given", KEYS["biss1"])
        daemon.hang_up()
        until(lambda: not running.alarm("unexpectedly_scrambled"), "the end of the alarm")
        time.sleep(1)
        start = len(self.read("out.ts")) // 188 * 188
        until(lambda: len(self.read("out.ts")) > start + 500_000, "more of the output")
        latest = payloads(self.read("out.ts")[start:], 0x100)[:-1]
        self.assertGreater(len(latest), 500)
        self.assertTrue(b"".join(latest) in b"".join(payloads(self.read("a.ts"), 0x100)))
        shown = daemon.log + str([running.get(each) for each in ("status", "lineup", "scrambling", "/metrics")])
        daemon.stop()
        stored = b"".join(files_of(self.folder / "state").values())
        for key in (KEYS["biss1"], "0102030405FE"):
            self.assertNotIn(key[:6].lower(), shown.lower())
            self.assertFalse(key.encode() in stored or bytes.fromhex(key) in stored)

    def test_a_start_without_the_key_file_sends_nothing_in_the_clear(self):
        self.channel("a.ts")
        key = self.write("key", KEYS["biss2"])
        text = lineup("biss2", url="udp://127.0.0.1:6000", source="file:a.ts?loop=true")
        self.write("lineup.yaml", CONTROL + "state_dir: state\n" + text)
        self.start().stop()
        key.unlink()
        sock = self.listen(6000)
        self.start()
        until(lambda: running.alarm("key_missing") and running.alarm("service_dark"), "the alarms")
        data = b"".join(sock.recv(2048) for _ in range(100))
        video = [data[at + 3] for at in range(0, len(data), 188) if wire.pid_at(data, at) == 0x100]
        self.assertEqual({each >> 6 for each in video if each & 0x10}, {2})
