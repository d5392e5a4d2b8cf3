"""What the tests of downloaded sources share."""

import subprocess

import running
from folders import tscheck
from judges import stream_faults
from running import CONTROL, DaemonCase, until
from support import TSCHECK, checksums, ffmpeg, pictures

H264 = "-c:v libx264 -preset veryfast -pix_fmt yuv420p -g 50 -keyint_min 50 -sc_threshold 0".split()


def video_pid(service):
    return next(each["pid"] for each in service["pids"] if each["type"] == "video")


def input_alarm(name, kind="input_lost"):
    """The detail of an input's active alarm, or an empty string."""
    alarms = running.get("alarms")["alarms"]
    return next((each["detail"] for each in alarms if (each["name"], each["subject"]) == (kind, f"input {name}")), "")


def raised_alarms():
    return sorted({(each["name"], each["subject"], each["detail"]) for each in running.get("alarms?history")["alarms"]})


class SourceCase(DaemonCase):
    def await_alarm(self, name, words, kind="input_lost"):
        try:
            until(lambda: words in input_alarm(name, kind), repr(words))
        except AssertionError as failure:
            failure.add_note("\n".join(map(str, raised_alarms())))
            raise

    def clip(self, name, seconds, picture="testsrc2=size=320x180", *options):
        """H.264 with B-pictures and a key frame every 2 s, and AAC."""
        sources = ["-f", "lavfi", "-i", f"{picture},fps=25", "-f", "lavfi", "-i", "sine=sample_rate=48000"]
        ffmpeg(*sources, "-t", seconds, *H264, "-c:a", "aac", "-ac", 2, *options, self.folder / name)
        return self.folder / name

    def spawn(self, *command, **options):
        process = subprocess.Popen(list(map(str, command)), cwd=self.folder, stdin=subprocess.DEVNULL, **options)
        self.enterContext(process)
        self.addCleanup(process.kill)
        return process

    def run_inputs(self, inputs, bitrate="qam256-b", more=""):
        """A multiplex in out.ts, with a service for each input."""
        services = ", ".join(f"{{input: {name}, number: {at}}}" for at, name in enumerate(inputs, 1))
        text = "".join(f"  {name}: {keys}\n" for name, keys in inputs.items())
        output = f"{{url: out.ts, bitrate: {bitrate}, services: [{services}]}}"
        self.write("lineup.yaml", f"{CONTROL}{more}inputs:\n{text}outputs:\n  qam: {output}\n")
        return self.start()

    def await_services(self, count, seconds=30):
        """Returns the services that are on air, by their inputs, once they are that many."""

        def on_air():
            services = {
                each["input"]: each for each in running.get("outputs/qam")["services"] if each["state"] == "on_air"
            }
            return len(services) == count and services

        return until(on_air, "the services", seconds)

    def assert_sound(self, path, bitrate):
        self.assertEqual(stream_faults(path, bitrate), {})
        if TSCHECK:
            self.assertEqual(tscheck("decoder", path)["faults"], {})

    def assert_shows(self, service, clips, least, name="out.ts"):
        """It has at least so many of the clips' pictures in a row, and nothing else but a last one that is cut off."""
        self.known = getattr(self, "known", {})
        for clip in set(clips) - set(self.known):
            self.known[clip] = checksums("-i", clip, "-map", "0:v:0")
        source = [each for clip in clips for each in self.known[clip]]
        shown = pictures(self.folder / name, video_pid(service))[:-6]
        self.assertGreaterEqual(len(shown), least)
        self.assertTrue(" ".join(shown) in " ".join(source), "the pictures differ from the source's")
