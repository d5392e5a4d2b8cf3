"""Fast channel change, judged by FFmpeg, Wireshark and receivers that share no code with ours."""

import contextlib
import json
import os
import signal
import socket
import struct
import subprocess
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import wire
from served import PORT, TOKENS, ServedCase, operations_in
from support import checksums, ffmpeg, needs_namespace

URL = f"http://127.0.0.1:{PORT}/channels"


def zap_lineup(names, control=f"{{listen: 127.0.0.1:{PORT}}}", more="", copy="400k"):
    """Each NAME.ts is sent to a group of its own, and is a channel."""
    text = f"control: {control}\ninputs:\n" + "".join(f"  {name}: file:{name}.ts?loop=true\n" for name in names)
    text += "outputs:\n"
    for at, name in enumerate(names):
        text += f"  {name}: {{url: 'rtp://239.5.0.{at + 1}:5000', passthrough: {name}}}\n"
    text += f"zap:\n  listen: 0.0.0.0:8027\n  telecom: 127.0.0.1:8028\n  max_per_client: 20\n{more}  channels:\n"
    return text + "".join(f"    {name}: {{output: {name}, acquisition: {copy}}}\n" for name in names)


class ZapCase(ServedCase):
    def encode(self, name, *video):
        ffmpeg(
            *("-f", "lavfi", "-i", "testsrc2=size=320x240:rate=30000/1001", "-f", "lavfi", "-i", "sine=r=48000"),
            *("-t", 25, "-b:v", "700k", "-g", 30, *video, "-c:a", "mp2", "-b:a", "64k", "-muxrate", "1200k"),
            self.folder / f"{name}.ts",
        )

    def channels(self, token=None):
        return self.call("GET", "channels", token=token)["channels"]

    def await_copies(self, token=None):
        self.eventually(lambda: all(each["acquisition"]["fault"] is None for each in self.channels(token)))

    def tune(self, name, mode, seconds):
        out = f"{name}-{mode}.ts"
        done = self.headroom("tune", f"{URL}/{name}.sdp", "--mode", mode, "--out", out, "--duration", seconds, "--json")
        return self.folder / out, json.loads(done.stdout)


@needs_namespace
class Splices(ZapCase):
    CODECS = {
        "mpeg2": ("-c:v", "mpeg2video", "-bf", 2),
        "h264": ("-c:v", "libx264", "-preset", "veryfast", "-sc_threshold", 0),
        "open": ("-c:v", "libx264", "-preset", "veryfast", "-x264-params", "open-gop=1:b-pyramid=none:b-adapt=0"),
    }

    def test_no_mode_leaves_a_seam(self):
        for name, video in self.CODECS.items():
            self.encode(name, *video)
        jobs = [(name, mode, "4s") for name in self.CODECS for mode in ("low-rate", "two-step")]
        with wire.recording(wire.listener("239.5.0.1", 5000), self.folder / "multicast"):
            with self.daemon(zap_lineup(list(self.CODECS))), ThreadPoolExecutor(8) as pool:
                self.await_copies()
                results = pool.map(lambda job: self.tune(*job), [("mpeg2", "burst", "4s"), *jobs])
                (burst, report), *results = results
        datagrams = self.read("multicast")
        source = b"".join(datagrams[at + 12 : at + 1328] for at in range(0, len(datagrams), 1328))
        self.assertEqual([splice["at"] for splice in report["splices"]], ["packet"])
        self.assertGreater(report["written_bytes"], 550_000)
        self.assertTrue(burst.read_bytes() in source, "the spliced bytes are the source's")
        for (name, mode, _), (path, report) in zip(jobs, results):
            with self.subTest(name=name, mode=mode):
                self.assertEqual((report["mode"], report["lost_datagrams"]), (mode, 0))
                splices = [splice["at"] for splice in report["splices"]]
                self.assertEqual(splices, ["picture", "packet"][: 1 + (mode == "two-step")])
                self.assert_seamless(path)

    def assert_seamless(self, path):
        # The file ends wherever the time was up, so its last half second is left out.
        probe = ["ffprobe", "-v", "error", "-read_intervals", "%+3.3", "-show_entries"]
        probe += ["frame=media_type,pts,height", "-of", "json", path]
        done = subprocess.run(probe, capture_output=True, check=True)
        # An open GOP of H.264 releases pictures from before its start, as FFmpeg also notes after a plain join.
        harmless = "mmco: unref short failure" if path.name.startswith("open") else "\n"
        self.assertEqual([line for line in done.stderr.decode().splitlines() if harmless not in line], [])
        frames = json.loads(done.stdout)["frames"]
        for kind, step in (("video", 3003), ("audio", 2160)):
            stamps = [frame["pts"] for frame in frames if frame["media_type"] == kind][:-4]
            self.assertGreater(len(stamps) * step, 2.4 * 90000)
            self.assertEqual({after - before for before, after in zip(stamps, stamps[1:])}, {step}, kind)
        self.assertEqual(self.analyze(path)["tr_101_290"]["indicators"]["Continuity_count_error"], 0)


@needs_namespace
class Serving(ZapCase):
    def test_a_burst_to_a_closed_port_stops_at_once(self):
        self.channel("news.ts", 6, "2M", "-g", 100)
        with self.daemon(zap_lineup(["news"]).replace(", acquisition: 400k", "")):
            self.eventually(lambda: self.channels()[0]["fault"] is None)
            time.sleep(1)
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
                # The telecom dialect's request for 239.5.0.1:5000.
                group = socket.inet_aton("239.5.0.1")
                sock.sendto(struct.pack("!BBH4x4s4xHH4s16x", 0x82, 205, 9, group, 0, 5000, group), ("127.0.0.1", 8028))
            self.eventually(lambda: self.channels()[0]["modes"]["telecom"]["changes"] == 1)
            time.sleep(1)
            self.assertLess(self.channels()[0]["modes"]["telecom"]["bytes"], 50_000)

    def test_an_output_without_rtp_is_served_by_http(self):
        self.channel("news.ts")
        with self.daemon(zap_lineup(["news"]).replace("rtp://", "udp://").replace(", acquisition: 400k", "")):
            self.eventually(lambda: self.channels()[0]["fault"] is None)
            self.assertEqual(len(checksums("-probesize", "50k", "-i", f"{URL}/news.ts", "-an", "-frames:v", 5)), 5)

    def test_it_serves_others_clients_and_outlives_its_encoder(self):
        self.encode("news", "-c:v", "mpeg2video")
        text = zap_lineup(["news"], TOKENS)
        with self.daemon(text) as daemon:
            self.await_copies("read-secret")
            self.play_by_http()
            self.change_as_a_router()
            self.capture_the_signalling()
            self.kill_the_encoder(daemon)
            self.assertEqual(self.call("GET", "outputs/news", token="read-secret")["unsent_packets"], 0)
            self.assertIn(
                "rtp://239.5.0.1:5000", self.headroom("ctl", "--lineup", "lineup.yaml", "channels").stdout.decode()
            )

            self.write("lineup.yaml", zap_lineup(["news"], TOKENS, "  networks: 10.0.0.0/8\n"))
            with urllib.request.urlopen(f"{URL}/news.ts", timeout=10) as viewer:
                self.call("POST", "reload", token="full-secret")
                self.assertLess(len(viewer.read(2_000_000)), 2_000_000, "a viewer who is no longer allowed is dropped")
            self.call("GET", "/channels/news.ts", status=401)
            report = json.loads(
                self.headroom("tune", "news.sdp", "--out", "x.ts", "--duration", "500ms", "--json").stdout
            )
            self.assertEqual((report["mode"], report["response"], report["unicast_bytes"]), ("plain", None, 0))
        self.assertEqual(self.exercised & operations_in("zap"), operations_in("zap"))

    def play_by_http(self):
        playlist = self.call("GET", "/channels.m3u").decode()
        self.assertEqual(playlist, f"#EXTM3U\n#EXTINF:-1,Service01\n{URL}/news.ts\n")
        self.call("GET", "/channels.m3u", status=400, headers={"Host": "a b"})
        self.call("GET", "/channels/none.ts", status=404)
        self.call("HEAD", "/channels/news.ts")
        self.write("news.sdp", self.call("GET", "/channels/NEWS.sdp"))
        probe = "ffprobe -v error -analyzeduration 200k -select_streams v -read_intervals %+#2 -of csv=p=0"
        first = subprocess.check_output([*probe.split(), "-show_entries", "packet=flags", f"{URL}/news.ts"], text=True)
        self.assertEqual([line[0] for line in first.split()], ["K", "_"])
        self.eventually(lambda: self.call("GET", "channels", token="read-secret")["viewers"] == 0)

    def change_as_a_router(self):
        group = socket.inet_aton("239.5.0.1")
        with wire.listener("127.0.0.1", 0) as sock:
            sock.settimeout(5)
            for _ in range(3):
                sock.sendto(
                    struct.pack("!BBHI4sIHH4s16x", 0x82, 205, 9, 0, group, 0, 9, 5000, group), ("127.0.0.1", 8028)
                )
            self.assertEqual(sock.recv(2000)[:14], struct.pack("!BBHI4sBB", 0x83, 205, 8, 0, group, 0, 2))
            numbers = []
            while (datagram := sock.recv(2000))[0] != 0x84:
                numbers += [int.from_bytes(datagram[2:4], "big")] if datagram[1] == 33 else []
            with wire.listener("239.5.0.1", 5000) as multicast:
                first = int.from_bytes(multicast.recv(2000)[2:4], "big")
            sock.sendto(struct.pack("!BBHI4sHH", 0x85, 205, 3, 0, group, 0, (first + 2) % 65536), ("127.0.0.1", 8028))
            sock.settimeout(0.3)
            with contextlib.suppress(TimeoutError):
                while datagram := sock.recv(2000):
                    numbers += [int.from_bytes(datagram[2:4], "big")] if datagram[1] == 33 else []
        self.assertEqual(numbers, [(numbers[0] + at) % 65536 for at in range(len(numbers))])
        self.assertIn((first + 1) % 65536, numbers[-20:])

    def capture_the_signalling(self):
        command = ["tshark", "-l", "-i", "lo", "-f", "udp port 8027 and udp[9] == 201", "-d", "udp.port==8027,rtcp"]
        command += [
            "-T",
            "fields",
            "-e",
            "rtcp.pt",
            "-e",
            "rtcp.rtpfb.fmt",
            "-e",
            "rtcp.length_check",
            "-e",
            "_ws.malformed",
        ]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as tshark:
            try:
                self.read_log_until(tshark, "Capture started")
                self.headroom("tune", "news.sdp", "--out", "x.ts", "--duration", "300ms")
                rows = [tshark.stdout.readline().split()]
                while "203" not in rows[-1][0]:
                    rows.append(tshark.stdout.readline().split())
            finally:
                tshark.terminate()
        self.assertEqual({tuple(row) for row in rows}, {("201,202,205", "6", "1"), ("201,202,203", "1")})

    def kill_the_encoder(self, daemon):
        (child,) = [
            pid
            for path in Path(f"/proc/{daemon.pid}/task").iterdir()
            for pid in (path / "children").read_text().split()
        ]
        os.kill(int(child), signal.SIGKILL)
        time.sleep(0.05)
        self.assertEqual(self.tune("news", "low-rate", "200ms")[1]["mode"], "burst")
        self.await_copies("read-secret")
        self.assertEqual(self.tune("news", "low-rate", "200ms")[1]["mode"], "low-rate")
        alarms = self.call("GET", "alarms?history", token="read-secret")["alarms"]
        self.assertIn(("acquisition_failed", "channel news"), [(each["name"], each["subject"]) for each in alarms])
