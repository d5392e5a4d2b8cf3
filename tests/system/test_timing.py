"""Sources as FFmpeg makes them, through full multiplexes and re-timing, as judged by tscheck and FFmpeg."""

import math
import re
import subprocess

import wire
from judges import dolby_of_atsc
from running import CONTROL, DaemonCase, alarm, get, until
from support import Case, ffmpeg, needs_namespace, needs_tscheck, pictures

TONE = "-f lavfi -i sine=r=48000"
PICTURE = "-f lavfi -i testsrc2=s=176x144:r=25"
H264 = "-c:v libx264 -preset ultrafast -threads 1"
VIDEO = 0x100


def lineup_of(files, bitrate):
    inputs = ", ".join(f"in{at}: {name}" for at, name in enumerate(files))
    services = ", ".join(f"{{input: in{at}}}" for at in range(len(files)))
    return f"inputs: {{{inputs}}}\noutputs: {{o: {{url: out.ts, bitrate: {bitrate}, services: [{services}]}}}}\n"


class TimingCase(Case):
    def encode(self, name, seconds, options):
        ffmpeg(*options.split(), "-t", seconds, "-f", "mpegts", self.folder / name)
        return name

    def peaky(self, name, phase=0.0):
        """Its picture is noisy for a second in every three."""
        noise = f"noise=alls=40:allf=t:enable='lt(mod(t+{phase},3),1)'"
        return self.encode(name, 6, f"{PICTURE},{noise} {TONE} {H264} -crf 16 -maxrate 4M -bufsize 1500k -c:a mp2")

    def decoder_faults(self, name):
        from decoder import decoder
        from stream import Stream

        return decoder(Stream(self.folder / name))["faults"]

    def assert_decodable(self, sources, report):
        """Each source is whole in out.ts, in time for a decoder, and shows the same pictures."""
        from audit import audit
        from carried import carried
        from stream import Stream

        result = Stream(self.folder / "out.ts")
        self.assertEqual(self.decoder_faults("out.ts"), {})
        self.assertEqual(audit(result)["faults"], {})
        output = report["outputs"][0]
        self.assertEqual((output["sheddings"], output["late_frames"]), (0, 0))
        for name, service in zip(sources, output["services"], strict=True):
            source = Stream(self.folder / name)
            faults = carried(source, result, 1, service["number"], math.inf)["faults"]
            self.assertEqual(faults.pop("stream type", 0), dolby_of_atsc(source.programs[1]))
            self.assertLessEqual(set(faults), {"nothing to time"})  # That is so of a source without PCRs.
            video = next(each["pid"] for each in service["pids"] if each["type"] == "video")
            self.assertEqual(pictures(self.folder / "out.ts", video), pictures(self.folder / name, VIDEO))


@needs_tscheck
class Files(TimingCase):
    def test_early_audio_of_each_coding_is_held_back(self):
        for codecs in [
            "-c:v mpeg2video -c:a mp2",
            f"{H264} -c:a aac -b:a 128k",
            f"{H264} -c:a aac -b:a 128k -mpegts_flags latm",
            "-c:v mpeg2video -c:a ac3 -b:a 384k",
            "-c:v libx265 -preset ultrafast -x265-params log-level=none -c:a eac3 -ac 6 -b:a 3000k",
        ]:
            with self.subTest(codecs):
                self.encode("in.ts", 3, f"{PICTURE} -f lavfi -i anoisesrc=r=48000 {codecs} -muxrate 5M")
                self.assertGreater(self.analyze("in.ts")["tr_101_290"]["indicators"]["Buffer_error"], 0)
                report = self.offline(lineup_of(["in.ts"], "10M"))
                self.assertEqual(report["outputs"][0]["services"][0]["retimed"], ["audio_early"])
                self.assert_decodable(["in.ts"], report)
                self.assertEqual(self.analyze("out.ts")["tr_101_290"]["indicators"]["Buffer_error"], 0)

    def test_a_source_without_pcrs_is_found_out_and_gets_a_clock(self):
        self.channel("in.ts", 4)
        data = bytearray(self.read("in.ts"))
        for at, _ in wire.clocks(data)[VIDEO]:
            data[at + 5 : at + 12] = bytes([data[at + 5] & ~0x10]) + b"\xff" * 6
        self.write("in.ts", bytes(data))
        self.assertEqual(self.analyze("in.ts")["tr_101_290"]["indicators"]["PCR_repetition_error"], 1)
        report = self.offline(lineup_of(["in.ts"], "2M"))
        self.assertIn("pcr_missing", report["inputs"][0]["programs"][0]["retimed"])
        self.assert_decodable(["in.ts"], report)

    def test_analyze_agrees_on_margins_and_late_frames(self):
        from decoder import decoder
        from stream import Stream

        self.encode("in.ts", 3, f"{PICTURE} {TONE} -c:v mpeg2video -b:v 900k -c:a mp2 -muxrate 2M -muxdelay 0.03")
        service, verdict = self.analyze("in.ts")["services"][0], decoder(Stream(self.folder / "in.ts"))
        late = sum(count for name, count in verdict["faults"].items() if name.startswith("late"))
        self.assertGreater(late, 10)
        self.assertAlmostEqual(service["late_frames"], late, delta=2)
        for pid, figures in verdict["pids"].items():
            self.assertAlmostEqual(service["margin_ms"][str(int(pid, 16))], figures["margin_ms"][0], delta=1)

    def test_check_gives_the_least_bitrate_at_which_peaks_fit(self):
        from limit import limit
        from stream import Stream

        files = [self.peaky(f"{at}.ts", at / 5) for at in range(4)]
        self.write("lineup.yaml", lineup_of(files, "20M"))
        said = self.headroom("check", "lineup.yaml").stdout.decode()
        least = round(float(re.search(r"least bitrate: ([\d.]+) Mb/s", said)[1]) * 1e6)
        self.assertLess(least, limit([Stream(self.folder / name) for name in files])["least_bitrate"] * 1.03 + 300e3)
        self.assert_decodable(files, self.offline(lineup_of(files, least)))

        report = self.offline(lineup_of(files, round(least * 0.96)))
        self.assertGreater(report["outputs"][0]["sheddings"], 0)
        self.assertEqual(self.decoder_faults("out.ts"), {})
        done = self.headroom("check", "lineup.yaml")
        self.assertIn(b"some pictures may be shed", done.stdout + done.stderr)

    def test_check_counts_the_frames_that_no_bitrate_can_mend(self):
        data = bytearray(self.channel("in.ts", 2).read_bytes())
        for at in range(0, len(data), wire.SIZE):
            wire.shift_time_stamps(data, at, -5 * wire.HZ if wire.pid_at(data, at) == VIDEO + 1 else 0)
        self.write("in.ts", bytes(data))
        self.write("lineup.yaml", lineup_of(["in.ts"], "2M"))
        self.assertRegex(self.headroom("check", "lineup.yaml").stdout, rb"7\d frames that are late at any bitrate")

    def test_prepare_picks_a_rate_near_the_limit(self):
        from limit import limit
        from stream import Stream

        self.peaky("film.ts")
        self.headroom("prepare", "film.ts", "ready.ts", "--reserve", "100k")
        least = limit([Stream(self.folder / "film.ts")])["least_bitrate"]
        self.assertLess(self.analyze("ready.ts")["bitrate"], least * 1.03 + 100e3 + 100e3)
        self.assertEqual(self.decoder_faults("ready.ts"), {})
        self.assertEqual(pictures(self.folder / "ready.ts", VIDEO), pictures(self.folder / "film.ts", VIDEO))


@needs_namespace
class Live(TimingCase, DaemonCase):
    def start_one_service(self):
        output = "{url: out.ts, bitrate: 2M, services: [{input: a}]}"
        self.write("lineup.yaml", f"{CONTROL}inputs: {{a: 'udp://127.0.0.1:5000'}}\noutputs: {{o: {output}}}\n")
        return self.start()

    def ctl(self, *words, status=0):
        return self.headroom("ctl", "--lineup", "lineup.yaml", *words, status=status).stdout.decode()

    @needs_tscheck
    def test_a_picture_a_second_is_never_lost_and_in_time(self):
        source = self.encode("in.ts", 7, f"-f lavfi -i smptebars=r=1 {TONE} {H264} -tune zerolatency -g 2 -c:a aac")
        send = ["ffmpeg", "-nostdin", "-v", "error", "-re", "-i", source, "-c", "copy", "-f", "mpegts"]
        daemon = self.start_one_service()
        with subprocess.Popen([*send, "udp://127.0.0.1:5000?pkt_size=1316"], cwd=self.folder):
            until(lambda: get("inputs/a")["state"] == "running", "the first packets")
            start = len(daemon.log)
        daemon.stop()
        self.assertNotIn("alarm input_lost", daemon.log[start:])
        self.assertEqual(self.decoder_faults("out.ts"), {})

    def test_a_stall_shows_as_added_delay_until_a_resync(self):
        data = self.channel("in.ts", 10).read_bytes()
        self.start_one_service()
        flow = [(max(due, 2.5) if due > 1 else due, *rest) for due, *rest in wire.departures(data, (wire.HOST, 5000))]
        with wire.sending(flow):
            self.assertIn("headroom ctl resync a", until(lambda: alarm("input_delayed"), "the alarm")["detail"])
            self.assertRegex(self.ctl("status"), r"a +running .* 1[45]\d\d ms")
            self.assertRegex(get("/metrics"), r'headroom_input_added_delay_seconds\{input="a"\} 1\.[45]')
            self.ctl("resync", "a")
            self.ctl("resync", "b", status=2)
            until(lambda: not alarm("input_delayed"), "its end")
            self.assertLess(get("inputs/a")["added_delay_ms"], 100)
            self.assertEqual(get("inputs/a")["state"], "running")
