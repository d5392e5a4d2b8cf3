"""Two paths, FEC and SRT, against FFmpeg, GStreamer and srt-live-transmit."""

import random
import socket
import subprocess
import time

import running
import wire
from running import CONTROL, DaemonCase, until
from support import needs_namespace
from wire import HOST


SECRET = "a-long-secret"


def payloads(datagrams):
    return b"".join(each[12:] for each in datagrams)


def passing(source, target, keys=""):
    return CONTROL + f"inputs: {{a: {source}}}\noutputs: {{o: {{url: '{target}', passthrough: a{keys}}}}}"


@needs_namespace
class Protection(DaemonCase):
    def run_lineup(self, text):
        self.write("lineup.yaml", text)
        return self.start()

    def peer(self, command):
        process = self.enterContext(
            subprocess.Popen(command.split(), cwd=self.folder, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        )
        self.addCleanup(process.kill)
        return process

    def await_output(self, expected):
        until(lambda: len(self.read("out.ts")) >= len(expected), "all of the stream", 5)
        self.assertTrue(self.read("out.ts") == expected)

    def test_two_lossy_paths_give_the_exact_bytes_and_both_go_out_alike(self):
        data = self.channel("a.ts", 4, "3M").read_bytes()
        data = data[: len(data) // 1316 * 1316]
        source = f"{{url: 'rtp://{HOST}:5000', redundant: 'rtp://{HOST}:5010'}}"
        self.run_lineup(passing(source, f"rtp://{HOST}:6000", f", redundant: 'rtp://{HOST}:6010'"))
        dice, paths = random.Random(1), ([], [])
        for due, _, datagram in wire.departures(data, None, rtp=True):
            loser = 0 if 1 < due < 1.7 else 1 if 2.5 < due < 3 else dice.randrange(5)
            for path in {0, 1} - {loser}:
                paths[path].append((due + 0.1 * path, (HOST, 5000 + 10 * path), datagram))
        with wire.relay({6000: None, 6010: None}, None) as seen:
            wire.send(*paths)
            until(lambda: len(payloads(seen[6010])) >= len(data), "all of the stream", 5)
        self.assertTrue(payloads(seen[6000]) == data and seen[6000] == seen[6010])
        self.assertAlmostEqual(running.get("inputs/a")["paths"][1]["behind_ms"], 100, delta=20)

    def test_repairs_what_ffmpeg_protects(self):
        self.channel("a.ts", 4)
        self.run_lineup(passing(f"{{url: 'rtp://{HOST}:5000', fec: true}}", "out.ts", ", latency: 2s"))
        holes = {*range(60, 65), 90, 101, 102, 107, 130}
        with wire.relay(
            {7000: 5000, 7002: 5002, 7004: 5004}, lambda port, count: port == 7000 and count in holes
        ) as seen:
            self.peer(f"ffmpeg -re -i a.ts -c copy -f rtp_mpegts -fec prompeg=l=5:d=4 rtp://{HOST}:7000").wait()
        self.await_output(payloads(seen[7000]))
        fec = running.get("inputs/a")["fec"]
        self.assertEqual([fec[key] for key in ("columns", "rows", "repaired", "misfits")], [5, 4, len(holes), 0])

    def test_a_port_of_fec_that_is_taken_is_named(self):
        self.channel("a.ts")
        with socket.socket(type=socket.SOCK_DGRAM) as squatter:
            squatter.bind((HOST, 5002))
            self.run_lineup(
                CONTROL + f"inputs: {{a: 'file:a.ts?loop=true', b: {{url: 'rtp://{HOST}:5000', fec: true}}}}\n"
                f"outputs: {{o: {{url: 'rtp://{HOST}:5000', passthrough: a, fec: 4x4}}}}"
            )
            self.assertRegex(until(lambda: running.alarm("fec_missing"), "the alarm")["detail"], "already in use")
        until(lambda: not running.alarm("fec_missing"), "its end")

    def test_gstreamer_repairs_what_we_protect(self):
        self.channel("a.ts", 4)
        fec = "caps=application/x-rtp,payload=96 ! queue ! repair.fec"
        media = "caps=application/x-rtp,media=video,clock-rate=90000,encoding-name=MP2T,payload=33"
        self.peer(
            f"gst-launch-1.0 -q rtpst2022-1-fecdec name=repair size-time=3000000000 "
            f"! udpsink host={HOST} port=7100 sync=false async=false "
            f"udpsrc port=5000 {media} ! repair.sink udpsrc port=5002 {fec}_0 udpsrc port=5004 {fec}_1"
        )
        until(
            lambda: subprocess.check_output(["ss", "-Hlun", "sport >= 5000 and sport <= 5004"]).count(b"\n") == 3,
            "GStreamer",
            60,
        )
        holes = {*range(60, 65), 90, 101, 102, 107, 130}
        with wire.relay(
            {6000: 5000, 6002: 5002, 6004: 5004, 7100: None}, lambda port, count: port == 6000 and count in holes
        ) as seen:
            self.run_lineup(passing("a.ts", f"rtp://{HOST}:6000", ", fec: 5x4"))
            until(lambda: len(seen[6000]) > 250, "the stream")
        # GStreamer leaves the SSRC out of what it repairs.
        given = {each[:8] + each[12:] for each in seen[7100]}
        self.assertEqual([at for at in range(30, 200) if seen[6000][at][:8] + seen[6000][at][12:] not in given], [])

    def carry_by_srt(self, ours, theirs, sends):
        """A lossy relay at port 7000 leads to the listener at 7001."""
        data = self.channel("a.ts", 3, "3M").read_bytes()
        data = data[: len(data) // 1316 * 1316]
        options = f"passphrase={SECRET}&latency=500"
        ours, theirs = f"{ours}{options}", f"{theirs}{options}"
        dice = random.Random(2)
        with wire.relay({7000: 7001, 6000: None}, lambda *_: dice.random() < 0.05) as seen:
            if sends:
                daemon = self.run_lineup(passing(f"udp://{HOST}:5000", ours))
                peer = self.peer(f"srt-live-transmit -q {theirs} udp://{HOST}:6000")
            else:
                daemon = self.run_lineup(passing(f"'{ours}'", f"udp://{HOST}:6000"))
                peer = self.peer(f"srt-live-transmit -q udp://:5000 {theirs}")
            path = "outputs/o" if sends else "inputs/a"
            until(lambda: running.get(path)["srt"][0]["peers"], "the connection")
            time.sleep(0.7)
            # A receiver learns of a loss from the next packet, so NULL packets follow the last that matters.
            wire.send(wire.departures(data + b"\x47\x1f\xff\x10".ljust(188, b"\xff") * 140, (HOST, 5000)))
            until(lambda: sum(map(len, seen[6000])) >= len(data), "all of the stream", 5)
            self.assertTrue(b"".join(seen[6000]).startswith(data))
            self.assertGreater(running.get(path)["srt"][0]["lost"], 10)
            self.assertNotIn(
                SECRET, daemon.log + str([running.get(each) for each in ("status", "lineup", "/metrics", "alarms")])
            )
            self.assertEqual(running.put(running.get("lineup") + "\n# Edited.")[1]["changes"], [])
            self.assertIn(SECRET.encode(), self.read("lineup.yaml"))
        peer.kill()
        peer.wait()
        daemon.stop()

    def test_srt_goes_both_ways_in_both_modes_at_five_percent_loss(self):
        caller, listener = f"srt://{HOST}:7000?streamid=news&", "srt://:7001?mode=listener&"
        for sends in (True, False):
            for ours, theirs in ((caller, listener), (listener + "streamid=news&", caller)):
                with self.subTest(ours, sends=sends):
                    self.carry_by_srt(ours, theirs, sends)

    def test_srt_holds_more_than_the_librarys_default_of_8192_datagrams(self):
        data = b"".join(b"\x47\x01\x00" + bytes([0x10 | at % 16]) + at.to_bytes(184, "big") for at in range(84_000))
        self.run_lineup(
            CONTROL + f"inputs: {{a: 'udp://{HOST}:5000', b: 'srt://:7001?latency=3s'}}\n"
            f"outputs: {{o: {{url: 'srt://{HOST}:7001', passthrough: a}}, p: {{url: out.ts, passthrough: b}}}}"
        )
        until(lambda: running.get("outputs/o")["srt"][0]["peers"], "the connection")
        wire.send([(at / 5000, (HOST, 5000), data[at * 1316 : (at + 1) * 1316]) for at in range(12_000)])
        until(lambda: len(self.read("out.ts")) >= len(data), "all of the stream")
        self.assertTrue(self.read("out.ts") == data)

    def test_of_srt_callers_that_come_at_once_a_listener_takes_its_limit(self):
        self.channel("a.ts")
        callers = "".join(f"  c{at}: 'srt://{HOST}:7001?streamid=c{at}'\n" for at in range(24))
        daemon = self.run_lineup(
            f"{CONTROL}inputs:\n  a: file:a.ts?loop=true\n{callers}"
            "outputs: {o: {url: 'srt://:7001?mode=listener', passthrough: a}}"
        )
        daemon.await_log("as many callers as it takes")
        until(lambda: running.get("outputs/o")["srt"][0]["peers"] >= 16, "the callers")
        time.sleep(0.5)
        self.assertEqual(running.get("outputs/o")["srt"][0]["peers"], 16)

    def test_a_wrong_passphrase_is_named_on_both_sides_and_the_right_one_connects(self):
        self.channel("a.ts")
        text = (
            CONTROL
            + f"""inputs: {{a: 'file:a.ts?loop=true', b: 'srt://:7001?passphrase={SECRET}'}}
outputs: {{o: {{url: 'srt://localhost:7001?passphrase=%s', passthrough: a}}}}"""
        )
        daemon = self.run_lineup(text % "another-secret")
        for name in ("input_lost", "output_failed"):
            until(lambda: "passphrase" in (running.alarm(name) or {}).get("detail", "").split(": ")[-1], name)
        for count, address in enumerate((SECRET, SECRET + "&latency=150"), 1):
            self.assertEqual(running.put(text % address)[0], 200)
            until(
                lambda: running.get("inputs/b")["srt"][0]["connections"] == count and not running.alarm("input_lost"),
                "the stream",
            )
        self.assertNotIn("secret", daemon.log)
