"""HLS from FFmpeg behind a real nginx. HEADROOM_LIVE_SECONDS sets the length of the live run."""

import json
import os
import subprocess
import threading
import time

import running
from running import count, until
from sources import SourceCase, input_alarm, raised_alarms, video_pid
from support import QAM256_B, checksums, ffmpeg, needs_namespace
from web_server import URL, WebServer

TWO_LANGUAGES = "v:0,agroup:sound a:0,agroup:sound,language:fi,default:yes a:1,agroup:sound,language:en"
RENDITIONS = [
    "-map",
    "0:v",
    "-map",
    "0:a",
    "-map",
    "0:a",
    "-master_pl_name",
    "master.m3u8",
    "-var_stream_map",
    TWO_LANGUAGES,
]
APPENDS = "delete_segments+append_list"

# For each folder: what FFmpeg is told, its flags, and the input's keys. Those that do not append start their numbers
# again after the encoder's restart.
FORMS = {
    "plain": ([], APPENDS, f"'{URL}/plain/0.m3u8'"),
    "club": (
        ["-map", "0:v", "-map", "0:a"] * 2 + ["-master_pl_name", "master.m3u8", "-var_stream_map", "v:0,a:0 v:1,a:1"],
        APPENDS,
        f"{{url: '{URL}/login?token=hush-hush', headers_file: club.headers, variant: {{max_bitrate: 20M}}}}",
    ),
    "aes": (["-hls_key_info_file", "key.info"], "delete_segments", f"'{URL}/aes/0.m3u8'"),
    "ranges": ([], "single_file", f"'{URL}/ranges/0.m3u8'"),
    "fmp4": (["-hls_segment_type", "fmp4"], APPENDS, f"'{URL}/fmp4/0.m3u8'"),
    "renditions": (RENDITIONS, APPENDS, f"'{URL}/renditions/master.m3u8'"),
    "cmaf": (
        RENDITIONS + ["-hls_segment_type", "fmp4"],
        APPENDS,
        f"{{url: '{URL}/cmaf/master.m3u8', languages: [eng]}}",
    ),
}


@needs_namespace
class HlsCase(SourceCase):
    def setUp(self):
        super().setUp()
        self.server = self.enterContext(WebServer(self.folder))
        self.www = self.server.root


class Live(HlsCase):
    def packager_options(self, form, run):
        options, flags, _ = FORMS[form]
        stem = "%v" if "-var_stream_map" in options else "0"
        name = f"{stem}-run{run}" + ("" if form == "ranges" else "-%d") + (".m4s" if "fmp4" in options else ".ts")
        common = ["-c", "copy", "-f", "hls", "-hls_time", 2, "-hls_list_size", 8, "-hls_flags", flags + "+omit_endlist"]
        return [*common, *options, "-hls_segment_filename", f"www/{form}/{name}", f"www/{form}/{stem}.m3u8"]

    def package(self, clips):
        """The packager restarts between the clips, whose time stamps both start at zero."""
        for run, clip in enumerate(clips):
            outputs = [word for form in FORMS for word in self.packager_options(form, run)]
            self.spawn("ffmpeg", "-v", "error", "-re", "-i", clip, *outputs).wait()

    def test_every_form_goes_on_air_whole_through_a_late_segment_a_restart_and_a_discontinuity(self):
        seconds = count("HEADROOM_LIVE_SECONDS", 36)
        half = seconds // 4 * 2
        rate = ("-b:v", "3M" if seconds > 100 else "500k")
        clips = [
            self.clip("1.mp4", half + 14, "testsrc2=size=640x360", *rate),
            self.clip("2.mp4", half, "testsrc=size=640x360"),
        ]
        self.write("club.headers", "\ufeff# The club's key\r\nX-Key:  open sesame \r\n\r\n")
        self.write("key.info", f"{URL}/key\nwww/key\n")
        self.write("www/key", os.urandom(16))
        for form in FORMS:
            (self.www / form).mkdir()
        threading.Thread(target=self.package, args=(clips,), daemon=True).start()
        time.sleep(12.5)

        began = time.monotonic()
        daemon = self.run_inputs({form: keys for form, (_, _, keys) in FORMS.items()})
        services = self.await_services(len(FORMS))
        self.assertEqual(raised_alarms(), [])
        time.sleep(2)
        for form in FORMS:
            self.server.delay_next_segment(form)
        until(lambda: len(self.server.delayed) == len(FORMS), "the late segments")
        time.sleep(max(2, began + seconds * 0.3 - time.monotonic()))
        self.server.stop()
        self.await_alarm("plain", "connect", "download_failing")
        self.server.start()
        time.sleep(max(0, began + seconds - time.monotonic()))

        self.assertEqual({name for name, _, _ in raised_alarms()}, {"download_failing"}, daemon.log)
        inputs = running.get("status")["inputs"]
        self.assertEqual(
            {(d["underruns"], d["skipped_segments"]) for each in inputs for d in each["downloads"]}, {(0, 0)}
        )
        self.assertNotIn(
            "hush", daemon.log + str([running.get(each) for each in ("status", "lineup", "/metrics", "alarms?history")])
        )
        daemon.stop()
        self.assert_sound(self.folder / "out.ts", QAM256_B)
        for form, service in services.items():
            with self.subTest(form):
                self.assert_shows(service, clips, (seconds - 3) * 25)
        found = self.analyze("out.ts", "--duration", "10s")["services"]
        languages = [[part["language"] for part in each["components"] if part["type"] == "audio"] for each in found]
        self.assertEqual(languages[-2:], [["fin", "eng"], ["eng"]])


class Stored(HlsCase):
    def segment(self, clip, folder, *options):
        (self.www / folder).mkdir()
        ffmpeg("-i", clip, "-c", "copy", *options, "-hls_time", 2, "-hls_list_size", 0, self.www / folder / "a.m3u8")

    def packed_audio(self, clip):
        """Bare AAC behind an ID3 tag, in segments that do not line up with those of the video."""
        ffmpeg("-i", clip, "-vn", "-c", "copy", self.folder / "all.aac")
        data, frames = self.read("all.aac"), []
        while data:
            size = int.from_bytes(data[3:6], "big") >> 5 & 0x1FFF
            frames, data = [*frames, data[:size]], data[size:]
        lines = ["#EXTM3U", "#EXT-X-TARGETDURATION:3"]
        for at in range(0, len(frames), 140):
            body = b"com.apple.streaming.transportStreamTimestamp\0" + (131280 + at * 1920).to_bytes(8, "big")
            tag = b"ID3\4\0\0\0\0\0\x3fPRIV\0\0\0\x35\0\0" + body
            self.write(f"www/{at}.aac", tag + b"".join(frames[at : at + 140]))
            lines += ["#EXTINF:2.987,", f"{at}.aac"]
        self.write("www/sound.m3u8", "\n".join([*lines, "#EXT-X-ENDLIST"]))
        return len(frames)

    def test_a_playlist_that_ends_is_played_once_with_its_packed_audio(self):
        clip = self.clip("a.mp4", 4)
        self.segment(clip, "video", "-an")
        frames = self.packed_audio(clip)
        self.write(
            "www/master.m3u8",
            '#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",LANGUAGE="de-AT",URI="sound.m3u8"\n'
            '#EXT-X-STREAM-INF:BANDWIDTH=900000,AUDIO="a"\nvideo/a.m3u8\n',
        )
        daemon = self.run_inputs({"a": f"'{URL}/master.m3u8'"}, "4M")
        service = self.await_services(1)["a"]
        self.await_alarm("a", "the playlist has ended")
        time.sleep(1)
        daemon.stop()
        self.assertEqual(
            checksums("-i", self.folder / "out.ts", "-map", f"0:i:{video_pid(service)}"), checksums("-i", clip, "-an")
        )
        probe = ["ffprobe", "-v", "error", "-count_packets", "-select_streams", "a", "-show_streams", "-of", "json"]
        sound = json.loads(subprocess.check_output([*probe, self.folder / "out.ts"]))["streams"][0]
        self.assertEqual(sound["tags"]["language"], "ger")
        self.assertGreaterEqual(int(sound["nb_read_packets"]), frames - 2)

    def test_each_bad_origin_is_named_and_disturbs_no_other_input(self):
        clip = self.clip("a.mp4", 20)
        self.segment(clip, "good")
        start = "#EXTM3U\n#EXT-X-TARGETDURATION:2\n"
        self.write("www/page.html", "<!doctype html><title>Sign in</title>")
        self.write("www/page.m3u8", start + "#EXTINF:2,\npage.html\n")
        self.write("www/file.m3u8", start + f"#EXTINF:2,\nfile://{self.www}/good/a0.ts\n")
        self.write(
            "www/drm.m3u8",
            start + '#EXT-X-KEY:METHOD=SAMPLE-AES,KEYFORMAT="com.apple.streamingkeydelivery"\n#EXTINF:2,\na.ts\n',
        )
        self.write("www/huge.m3u8", start + "#\n" * (5 << 20))
        self.write(
            "www/junk.bin", os.urandom(20000).replace(b"\xff", b"\0").replace(b"\x0b", b"\0").replace(b"\x56", b"\0")
        )
        causes = {
            "http://127.0.0.1:9/a.m3u8": "connect",
            "http://nowhere.invalid/a.m3u8": "resolve host",
            f"{URL}/none.m3u8": "404",
            f"{URL}/login": "403",
            f"{URL}/page.html": "a web page",
            f"{URL}/page.m3u8": "a segment: the server answers with a web page",
            f"{URL}/file.m3u8": "not http:// or https://",
            f"{URL}/drm.m3u8": "DRM (FairPlay)",
            f"{URL}/huge.m3u8": "larger than",
            f"{URL}/junk.bin": "no container that Headroom reads",
        }
        daemon = self.run_inputs(
            {"good": f"'{URL}/good/a.m3u8'"} | {f"bad{at}": f"'{url}'" for at, url in enumerate(causes)}, "4M"
        )
        service = self.await_services(1)["good"]
        for at, cause in enumerate(causes.values()):
            self.await_alarm(f"bad{at}", cause)
        time.sleep(4)
        daemon.stop()
        self.assertLess(self.read("access.log").count(b"none.m3u8"), 8)
        self.assert_shows(service, [clip], 75)

    def test_a_backup_takes_over_and_a_reload_changes_the_address(self):
        self.segment(self.clip("a.mp4", 20), "one")
        self.segment(self.folder / "a.mp4", "two")
        self.run_inputs(
            {
                "a": "{url: 'http://me:hush@127.0.0.1:8100/none.m3u8', "
                f"backup: ['{URL}/gone.m3u8', '{URL}/one/a.m3u8']}}"
            },
            "4M",
        )
        until(lambda: running.get("outputs/qam")["services"] and input_alarm("a", "input_on_backup"), "the backup")
        sources = running.get("inputs/a")["sources"]
        self.assertEqual([each["on_air"] for each in sources], [False, False, True])
        self.assertEqual(len({each["name"] for each in sources}), 3)
        text = running.get("lineup")
        self.assertNotIn("hush", text)
        status, reply = running.put(text.replace("gone.m3u8", "two/a.m3u8"))
        self.assertEqual((status, len(reply["changes"])), (200, 1), reply)
        self.assertIn(b"me:hush@", self.read("lineup.yaml"))
        until(lambda: running.get("inputs/a")["sources"][1]["state"] == "healthy", "the new address")

    def test_analyze_and_init_take_a_list_of_channels(self):
        self.segment(self.clip("a.mp4", 12), "one")
        survey = self.analyze(f"{URL}/one/a.m3u8", "--duration", "2s")
        self.assertEqual([part["codec"] for part in survey["services"][0]["components"]], ["H.264", "AAC"])
        self.assertEqual(survey["tr_101_290"]["priority_1"], 0)
        self.write(
            "list.m3u",
            f'\ufeff#EXTM3U url-tvg="{URL}/guide.xml"\r\n'
            '#EXTINF:-1 tvg-id="Yle1.fi" tvg-chno="7" group-title="A, B",Yle TV1, HD\r\n'
            f"{URL}/one/a.m3u8?token=1\r\n\r\n#EXTINF:-1,Gone\r\n{URL}/none.m3u8\r\n",
        )
        done = self.headroom("init", "list.m3u", "--duration", "1s", status=1)
        self.assertRegex(done.stderr.decode(), r"list.m3u:6: .*404")
        text = done.stdout.decode()
        self.assertIn("{input: yle-tv1-hd, name: 'Yle TV1, HD', channel: 7, xmltv_id: 'Yle1.fi'}", text)
        self.assertIn(f"'{URL}/one/a.m3u8?token=1'", text)
        self.assertIn(f"xmltv: '{URL}/guide.xml'", text)
        self.headroom("check", self.write("made.yaml", text))
