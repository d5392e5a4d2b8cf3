"""Sources that send as they go: HTTP, Icecast, RTSP and RTMP; and files in other containers."""

import os
import signal
import sys
import time
from pathlib import Path

import running
from judges import payloads
from running import until
from sources import SourceCase, raised_alarms
from support import checksums, ffmpeg, needs_namespace, pictures
from web_server import URL, WebServer, is_listening


def children_of(process):
    return [
        int(each)
        for task in Path(f"/proc/{process.pid}/task").iterdir()
        for each in (task / "children").read_text().split()
    ]


@needs_namespace
class Streams(SourceCase):
    def serve(self, port, source, *options):
        """FFmpeg answers one caller, so nothing may try the port first."""
        self.spawn(
            "ffmpeg",
            "-v",
            "fatal",
            "-re",
            "-i",
            source,
            "-c",
            "copy",
            *options,
            "-listen",
            1,
            f"http://127.0.0.1:{port}/a",
        )
        until(lambda: f":{port:04X} " in Path("/proc/net/tcp").read_text(), "FFmpeg")

    def test_each_kind_goes_on_air_whole_and_a_crashed_child_is_started_again(self):
        clip = self.clip("a.mp4", 30)
        ffmpeg("-f", "lavfi", "-i", "sine=sample_rate=44100", "-t", 30, "-b:a", "128k", self.folder / "radio.mp3")
        self.enterContext(WebServer(self.folder))
        self.spawn(sys.executable, "-B", Path(__file__).with_name("camera.py"), clip)
        self.spawn("ffmpeg", "-v", "fatal", "-re", "-i", clip, "-c", "copy", "-f", "flv", "rtmp://127.0.0.1/live/hush")
        until(lambda: is_listening(8554), "the camera")
        self.serve(8200, clip, "-f", "mpegts")
        self.serve(8201, "radio.mp3", "-f", "mp3", "-headers", "icy-name: Radio Suomi\r\n")
        inputs = {
            "web": "http://localhost:8200/a",
            "camera": "rtsp://me:hush@localhost:8554/clip",
            "studio": "rtmp://127.0.0.1/live/hush",
            "gate": "rtsp://127.0.0.1:8554/g711",
            "radio": "http://127.0.0.1:8201/a",
        }
        daemon = self.run_inputs(inputs, "8M")
        services = self.await_services(len(inputs))
        time.sleep(6)
        self.assertEqual(raised_alarms(), [])
        self.assertEqual(services["radio"]["name"], "Radio Suomi")
        self.assertEqual(running.get("inputs/gate")["downloads"][0]["left_out"], "pcm_mulaw")
        children = children_of(daemon)
        self.assertEqual(len(children), 4)
        commands = [Path(f"/proc/{each}/cmdline").read_text() for each in children]
        self.assertNotIn("hush", str([daemon.log, commands, running.get("status"), running.get("lineup")]))
        whole = self.read("out.ts")
        self.write("whole.ts", whole[: len(whole) // 188 * 188])

        for child in children:
            os.kill(child, signal.SIGKILL)
        until(lambda: "crashed" in str(raised_alarms()), "the alarm")
        before = running.get("inputs/camera")["packets"]
        time.sleep(3)
        until(lambda: running.get("inputs/camera")["state"] == "running", "the camera")
        self.assertGreater(running.get("inputs/camera")["packets"], before)
        self.assertFalse([each for each in raised_alarms() if each[1] == "input web"])
        daemon.stop()
        self.assert_sound(self.folder / "whole.ts", 8_000_000)
        for name in ("web", "camera", "studio", "gate"):
            with self.subTest(name):
                self.assert_shows(services[name], [clip], 100, "whole.ts")

    def test_rtmp_that_is_joined_between_distant_key_frames_gets_its_pictures_on_their_usual_pid(self):
        clip = self.clip("a.mp4", 30, "testsrc2=size=320x180", "-g", 150, "-keyint_min", 150)
        self.enterContext(WebServer(self.folder))
        for name, options in {"announced": [], "unannounced": ["-flvflags", "no_metadata"]}.items():
            target = f"rtmp://127.0.0.1/live/{name}"
            self.spawn("ffmpeg", "-v", "fatal", "-re", "-i", clip, "-c", "copy", *options, "-f", "flv", target)
        time.sleep(1)
        daemon = self.run_inputs({name: f"rtmp://127.0.0.1/live/{name}" for name in ("announced", "unannounced")}, "4M")

        def input_pids():
            return [sorted(pid["input_pid"] for pid in each["pids"]) for each in self.await_services(2).values()]

        until(lambda: input_pids() == [[256, 257]] * 2, "the pictures and the sound")
        time.sleep(3)
        self.assertFalse([each for each in raised_alarms() if each[1] == "input announced"])
        services = self.await_services(2)
        for child in children_of(daemon):
            os.kill(child, signal.SIGTERM)
        time.sleep(0.5)
        daemon.stop()
        self.assertNotIn("crashed", daemon.log)
        for service in services.values():
            self.assert_shows(service, [clip], 40)

    def test_a_transport_stream_by_http_keeps_its_bytes_and_a_file_is_played_once(self):
        server = self.enterContext(WebServer(self.folder))
        data = self.channel("www/a.ts").read_bytes()
        self.write(
            "lineup.yaml",
            running.CONTROL + f"inputs: {{a: '{URL}/a.ts'}}\noutputs: {{o: {{url: out.ts, passthrough: a}}}}",
        )
        daemon = self.start()
        self.await_alarm("a", "the file has ended")
        time.sleep(1)
        daemon.stop()
        self.assertTrue(self.read("out.ts") == data)
        self.assertGreater((server.folder / "access.log").read_text().count("a.ts"), 1)

    def test_a_server_that_fails_is_named(self):
        self.spawn(sys.executable, "-B", Path(__file__).with_name("camera.py"), "none.mp4")
        until(lambda: is_listening(8554), "the camera")
        causes = {
            "rtsp://127.0.0.1:9/a": "refused",
            "rtsp://127.0.0.1:8554/none": "404",
            "rtmp://nowhere.invalid/a/b": "cannot find",
        }
        for url, cause in causes.items():
            self.assertIn(cause, self.headroom("analyze", url, status=1).stderr.decode())


class Files(SourceCase):
    def test_mp4_and_matroska_are_inputs_loops_and_content(self):
        clip = self.clip("a.mp4", 4)
        ffmpeg("-i", clip, "-c", "copy", self.folder / "a.mkv")
        source = checksums("-i", clip, "-an")
        for name in ("a.mp4", "a.mkv"):
            with self.subTest(name):
                self.offline(
                    f"inputs: {{a: 'file:{name}?loop=true'}}\n"
                    f"outputs: {{o: {{url: out.ts, bitrate: 3M, services: {{input: a}}}}}}",
                    "--duration",
                    "11s",
                )
                self.assert_sound(self.folder / "out.ts", 3_000_000)
                self.assertEqual(pictures(self.folder / "out.ts", 0x100)[:250], (source * 3)[:250])
                self.headroom("prepare", name, "film.ts", "--reserve", "100k")
                self.assertEqual(pictures(self.folder / "film.ts", 0x100), source)
                self.assertGreater(len(payloads(self.read("film.ts"), 0x101)), 100)

    def test_an_mp4_slate_stands_in_for_a_service(self):
        source = checksums("-i", self.clip("slate.mp4", 2), "-an")
        self.channel("a.ts", 1)
        self.offline(
            "inputs: {a: a.ts}\noutputs: {o: {url: out.ts, bitrate: 3M, services: {input: a, slate: slate.mp4}}}",
            "--duration",
            "8s",
        )
        whole = self.read("out.ts")
        shown = pictures(self.write("end.ts", whole[len(whole) // 376 * 188 :]), 0x100)
        self.assertIn(" ".join(source), " ".join(shown))

    def test_a_file_that_cannot_be_copied_is_named(self):
        ffmpeg("-f", "lavfi", "-i", "testsrc2", "-t", 0.2, "-c:v", "mjpeg", self.folder / "jpeg.mkv")
        self.write("cut.mp4", self.clip("a.mp4", 1).read_bytes()[:5000])
        self.clip(
            "drm.mp4",
            1,
            "testsrc2=size=320x180",
            "-encryption_scheme",
            "cenc-aes-ctr",
            "-encryption_key",
            "0" * 32,
            "-encryption_kid",
            "1" * 32,
        )
        for name, cause in {"jpeg.mkv": "cannot play its mjpeg", "cut.mp4": "damaged", "drm.mp4": "DRM"}.items():
            self.assertRegex(self.headroom("analyze", name, status=1).stderr.decode(), f"{name}: .*{cause}")
