"""The guide multiplex, judged by tscheck and FFmpeg."""

import datetime
import http.server
import json
import os
import signal
import threading

from pathlib import Path

import listings
import wire
from judges import stream_faults
from served import OPEN, ServedCase, operations_in
from support import QAM256_B, Case, checksums, ffmpeg, needs_namespace

START = ("--start-time", "2027-01-01T10:00:00Z")


def guide_lineup(keys, bitrate="8M", url="guide.ts"):
    return f"outputs:\n  guide: {{url: '{url}', bitrate: {bitrate}, stages: {{guide: {{{keys}}}}}}}\n"


class GuideCase(Case):
    def setUp(self):
        super().setUp()
        self.write("music.mp2", ffmpeg("-f", "lavfi", "-i", "sine=r=44100", "-t", 1, "-b:a", "128k", "-f", "mp2", "-"))
        self.write("viewing.csv", "19:30,4\n20:00,12\n20:30,9\n")

    def assert_faultless(self, report, bitrate):
        self.assertEqual(
            {name for name, count in report["outputs"][0]["tr_101_290"]["indicators"].items() if count}, set()
        )
        self.assertEqual(stream_faults(self.folder / "guide.ts", bitrate), {})

    def grey(self, *source):
        return ffmpeg(*source, "-frames:v", 1, "-s", "64x36", "-pix_fmt", "gray", "-f", "rawvideo", "-")

    def by_pid(self, pid):
        return self.grey(
            "-analyzeduration", "20M", "-probesize", "110M", "-i", self.folder / "guide.ts", "-map", f"0:i:{pid}"
        )

    def received(self, at, page):
        self.headroom("receive", "guide", "guide.ts", "--at", f"2027-01-{at}Z", "--page", page, "--out", "got")
        stem = self.folder / f"got/2027-01-{at[:2]}/{at[3:].replace(':', '')}-{page}"
        return json.loads(stem.with_suffix(".json").read_text()), stem


class InFull(GuideCase):
    def test_a_hundred_channels_over_two_days_fit_one_multiplex(self):
        text = listings.made_up(100, 3)
        self.write("l.xml", text)
        keys = "xmltv: l.xml, days: 2, data_pids: 12, audio: music.mp2, viewership: viewing.csv, threshold: 5%"
        self.assert_faultless(self.offline(guide_lineup(keys, "qam256-b"), "--duration", "21s", *START), QAM256_B)
        data, starts = self.read("guide.ts"), {}
        for at in range(0, len(data), 188):
            if data[at + 1] & 0x40 and 0x400 <= (pid := wire.pid_at(data, at)) < 0x1000:
                starts.setdefault(pid, [0]).append(at * 8 / QAM256_B)
        self.assertEqual(sorted(starts), list(range(0x400, 0x400 + 960)))
        waits = {pid: max(b - a for a, b in zip(times, [*times[1:], 21])) for pid, times in starts.items()}
        popular = [wait for pid, wait in waits.items() if (pid - 0x400) % 48 in (40, 41)]
        print(f"\nA popular page comes round within {max(popular):.2f} s, and any within {max(waits.values()):.1f} s")
        self.assertLess(max(popular), 1)
        self.assertLess(max(waits.values()), 20)

        page, stem = self.received("02T20:30", 7)
        day = (datetime.date(2027, 1, 2) - datetime.date(1970, 1, 1)).days % 2
        self.assertEqual(page["video_pid"], 0x400 + day * 480 + 6 * 48 + 41)
        self.assertEqual((page["data_pid"], page["popular"]), (0x3C0 + page["video_pid"] % 11, True))
        opens = datetime.datetime.fromisoformat(page["start"])
        for number, row in enumerate(page["rows"], 60):
            titles = [
                title
                for start, stop, title in listings.programmes(text)[f"c{number}"]
                if stop > opens and (start - opens).total_seconds() < 1800
            ]
            self.assertEqual([cell["title"] for cell in row["cells"]], titles)
        self.assertEqual(self.by_pid(page["video_pid"]), self.grey("-i", stem.with_suffix(".m2v")))
        self.assertEqual(len({self.by_pid(pid) for pid in (0x400, 0x5A7, 0x7BF)}), 3)
        sound = ffmpeg(
            "-i", self.folder / "guide.ts", "-map", f"0:i:{page['audio_pid']}", "-c", "copy", "-f", "mp2", "-"
        )
        self.assertEqual(sound[: 20 * 16000], (self.read("music.mp2") * 21)[: 20 * 16000])


class Pages(GuideCase):
    def test_sound_does_not_starve_the_pages_of_a_small_multiplex(self):
        self.write("l.xml", listings.made_up(25, 2))
        self.write(
            "music.mp2", ffmpeg("-f", "lavfi", "-i", "sine=r=48000:d=2", "-ac", 2, "-b:a", "384k", "-f", "mp2", "-")
        )
        keys = "xmltv: l.xml, days: 1, timeslot: 2h, audio: music.mp2"
        report = self.offline(guide_lineup(keys, "4M"), "--duration", "120s", *START)
        self.assertEqual([each["starved"] for each in report["outputs"][0]["stages"]], [False, False])

    def test_h264_with_a_picture_and_a_clip_of_the_operator_s_in_local_time(self):
        self.write("l.xml", listings.made_up(12, 2))
        ffmpeg("-f", "lavfi", "-i", "color=white:size=400x300", "-frames:v", 1, self.folder / "100.png")
        ffmpeg("-f", "lavfi", "-i", "testsrc2=size=320x180", "-t", 1, self.folder / "clip.mp4")
        stand_ins = "[{at: '12:30', file: 100.png}, {at: 3pm, page: 2, file: clip.mp4}]"
        keys = f"xmltv: l.xml, days: 1, timeslot: 3h, codec: h264, timezone: Europe/Berlin, stand_ins: {stand_ins}"
        self.assert_faultless(self.offline(guide_lineup(keys), "--duration", "3s", *START), 8_000_000)
        page, stem = self.received("01T09:00", 1)
        self.assertEqual((page["heading"], page["audio_pid"]), ("2027-01-01   10:00–13:00", None))
        line = self.grey("-i", stem.with_suffix(".png"))[64 * 18 : 64 * 19]
        self.assertEqual((line[2] < 20, line[32] > 230, line[61] < 20), (True,) * 3, "4:3 gets bars at its sides")
        pid = self.received("01T12:00", 2)[0]["video_pid"]
        frames = checksums("-i", self.folder / "guide.ts", "-map", f"0:i:{pid}")
        self.assertEqual((len(set(frames[:5])), frames[5:10]), (5, frames[:5]))

    def test_check_shows_the_assignment_and_refuses_what_has_no_pids(self):
        self.write("l.xml", listings.made_up(100, 1))
        lineup = self.write("l.yaml", guide_lineup("xmltv: l.xml, viewership: viewing.csv, data_pids: 4", "qam256-b"))
        text = self.headroom("check", lineup).stdout.decode()
        self.assertIn("video PID = 0x0400 + 490 x (day mod 2) + 49 x page + timeslot", text)
        self.assertRegex(
            text, r"data PID 0x03C2: 320 pages, 1\d of them popular, [\d.]+ kb/s\n +a viewer waits up to 0.8 s"
        )
        lineup = self.write("l.yaml", guide_lineup("xmltv: l.xml, days: 14", "qam256-b"))
        self.assertIn(
            b"need 6720 video PIDs, and from 0x0400 there are only 6400",
            self.headroom("check", lineup, status=2).stderr,
        )


class Grabber(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append((self.path, self.headers["If-None-Match"]))
        status = 302 if self.path == "/old" else 304 if self.headers["If-None-Match"] else 200
        self.send_response(status)
        self.send_header("Location", "/new")
        self.send_header("ETag", '"1"')
        self.end_headers()
        self.wfile.write(self.server.text.encode() if status == 200 else b"")

    def log_message(self, *arguments):
        pass


@needs_namespace
class OnAir(ServedCase):
    def state(self):
        return self.call("GET", "guides")["guides"][0]

    def first_row(self):
        self.headroom("receive", "guide", "udp://127.0.0.1:6000", "--at", "now", "--page", 1, "--out", "got")
        return json.loads(max((self.folder / "got").rglob("*.json")).read_text())["rows"][0]["channel"]

    def alarms(self):
        return {each["name"]: each["detail"] for each in self.call("GET", "alarms")["alarms"]}

    def test_follows_its_sources_and_keeps_the_last_good_pages(self):
        today = datetime.datetime.now(listings.UTC).replace(hour=0, minute=0, second=0, microsecond=0)
        text = listings.made_up(11, 3, today)
        self.write("l.xml", text)
        grabber = self.enterContext(http.server.ThreadingHTTPServer(("127.0.0.1", 8600), Grabber))
        grabber.asked, grabber.text = [], listings.made_up(1, 3, today).replace('"c0"', '"far"')
        threading.Thread(target=grabber.serve_forever, daemon=True).start()
        self.addCleanup(grabber.shutdown)
        keys = "xmltv: [l.xml, 'http://127.0.0.1:8600/old'], refresh: 1s, days: 1, timeslot: 3h"
        lineup = f"control: {OPEN}\nstate_dir: state\n" + guide_lineup(keys, url="udp://127.0.0.1:6000")
        with self.daemon(lineup) as daemon:
            self.eventually(lambda: self.call("GET", "guides")["guides"] and self.state()["channels"] == 12)
            self.eventually(lambda: self.state()["undrawn"] == 0, 60)
            drawn = self.state()["drawn"]  # Some may have been drawn before the second source came.
            self.assertEqual(self.call("GET", "guides/guide/pages/2")[:4], b"\x89PNG")
            self.call("GET", "guides/guide/pages/3", status=404)
            name = self.first_row()

            self.write("l.xml", text[:5000])
            self.assertIn("cut short", self.eventually(lambda: self.alarms().get("listings_failed")))
            (child,) = [
                pid
                for task in Path(f"/proc/{daemon.pid}/task").iterdir()
                for pid in (task / "children").read_text().split()
            ]
            os.kill(int(child), signal.SIGKILL)
            self.assertEqual(self.first_row(), name)

            self.write("l.xml", text.replace(f">{name}<", ">&lt;b>Renamed<"))
            self.eventually(lambda: self.state()["drawn"] >= drawn + 9 and not self.alarms(), 60)
            self.assertEqual(
                (self.first_row(), self.state()["drawn"] - drawn),
                ("<b>Renamed", 9),
                "only the first pages are drawn again",
            )

            self.call("PUT", "guides/guide/viewership", {"viewership": {"25:00": 9}}, status=422)
            self.call("PUT", "guides/guide/viewership", {"viewership": {"20:00": 9, "08:00": 2.5}, "threshold": "2%"})
            self.eventually(lambda: sum(each["popular"] for each in self.state()["timeslots"]) == 2)
        with self.daemon(lineup):
            self.eventually(lambda: self.call("GET", "guides")["guides"] and self.state()["threshold"] == "2%")
            self.headroom("ctl", "guides", "set", "guide", self.write("v.csv", "20:00;7,5\n".encode("utf-16")))
            self.eventually(lambda: self.state()["viewership"] == {"20:00": 7.5})
            minutes = "".join(f"{at // 60}:{at % 60:02},1.25\r\n" for at in range(1440))
            self.headroom("ctl", "guides", "set", "guide", self.write("v.csv", minutes))
            self.eventually(lambda: len(self.state()["viewership"]) == 1440)
            refusal = self.headroom("ctl", "guides", "set", "guide", self.write("v.csv", "25:00,1"), status=(1, 2))
            self.assertIn(b"v.csv:1: '25:00'", refusal.stderr)
            self.assertIn(b"l.xml", self.headroom("ctl", "guides").stdout)
            self.call("DELETE", "guides/guide/viewership")
            self.eventually(lambda: self.state()["viewership"] == {})
        self.assertIn(("/new", '"1"'), grabber.asked)
        self.assertEqual(self.exercised & operations_in("guides"), operations_in("guides"))
