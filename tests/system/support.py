"""What the system tests share: the program under test, the corpus, and the judges that are not ours."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
HEADROOM = os.environ.get("HEADROOM", str(ROOT / "build/release/headroom"))
CORPUS = Path(os.environ["HEADROOM_CORPUS"]) if os.environ.get("HEADROOM_CORPUS") else None
TSCHECK = os.environ.get("HEADROOM_TSCHECK")
QAM256_B = 38_810_701

needs_corpus = unittest.skipUnless(CORPUS, "HEADROOM_CORPUS is not set")
needs_tscheck = unittest.skipUnless(TSCHECK, "HEADROOM_TSCHECK is not set")
needs_namespace = unittest.skipUnless(os.environ.get("HEADROOM_NAMESPACE"), "run it through in_namespace")

if TSCHECK:
    sys.path.append(TSCHECK)
    sys.dont_write_bytecode = True


def ffmpeg(*arguments):
    return subprocess.run(
        ["ffmpeg", "-nostdin", "-y", "-v", "fatal", *map(str, arguments)], check=True, capture_output=True
    ).stdout


def checksums(*arguments):
    """A checksum of each picture that FFmpeg decodes, given its input and the options that choose the pictures."""
    # The lost part of a damaged picture shows whichever buffer FFmpeg reuses. That is the same on every run only
    # if the decoder and the encoder behind framecrc each have a single thread.
    listing = ffmpeg("-threads", 1, *arguments, "-threads", 1, "-fps_mode", "passthrough", "-f", "framecrc", "-")
    return [line.split(",")[5].strip() for line in listing.decode().splitlines() if not line.startswith("#")]


def pictures(path, pid):
    """A checksum of each picture that FFmpeg decodes from a PID."""
    source = ("-analyzeduration", "10M", "-probesize", "50M", "-i", path)
    return checksums(*source, "-map", f"0:i:{pid}", "-max_error_rate", 1)


class Case(unittest.TestCase):
    """A test with a folder of its own to run Headroom in."""

    maxDiff = None

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="headroom-")))

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def read(self, name):
        return (self.folder / name).read_bytes()

    def headroom(self, *arguments, status=0, **options):
        done = subprocess.run(
            [HEADROOM, *map(str, arguments)], cwd=self.folder, capture_output=True, timeout=300, **options
        )
        self.assertNotIn(b"Sanitizer", done.stderr)
        self.assertNotIn(b"runtime error", done.stderr)
        self.assertIn(done.returncode, status if isinstance(status, tuple) else (status,), done.stderr.decode())
        return done

    def offline(self, lineup, *arguments, status=0):
        """Runs a lineup offline, and returns its report."""
        self.write("lineup.yaml", lineup)
        self.headroom("run", "lineup.yaml", "--offline", "--report", "report.json", *arguments, status=status)
        return self.report()

    def report(self):
        return json.loads(self.read("report.json"))

    def analyze(self, source, *arguments):
        return json.loads(self.headroom("analyze", source, "--json", *arguments, status=(0, 1)).stdout)

    @contextlib.contextmanager
    def daemon(self, lineup, *arguments):
        """Runs a lineup live until the block ends, when SIGTERM must stop it cleanly."""
        self.write("lineup.yaml", lineup)
        command = [HEADROOM, "run", "lineup.yaml", "--report", "report.json", *arguments]
        with subprocess.Popen(command, cwd=self.folder, stderr=subprocess.PIPE, text=True) as process:
            try:
                self.log = self.read_log_until(process, "on air")
                yield process
            except AssertionError as failure:
                process.send_signal(signal.SIGTERM)
                failure.add_note("The daemon's log ends:\n" + process.stderr.read()[-4000:])
                raise
            finally:
                process.send_signal(signal.SIGTERM)
                self.log += process.stderr.read()
        self.assertEqual(process.returncode, 0, self.log)

    def read_log_until(self, process, words):
        text = ""
        while words not in text:
            line = process.stderr.readline()
            self.assertTrue(line, f"the log ended before {words!r}:\n{text}")
            text += line
        return text

    def assert_in_place(self, verdict, service, has_seams=False):
        """By tscheck's `carried`, no packet has moved by 2 ms. Audio goes sooner after a seam has cut a frame."""
        audio = [each["input_pid"] for each in service["pids"] if each["type"] == "audio"]
        for pid, (earliest, latest) in verdict["shift_ms_by_pid"].items():
            self.assertLess(latest, 2, pid)
            self.assertGreater(earliest, -50 if has_seams and int(pid, 16) in audio else -2, pid)

    def channel(self, name, seconds=2, rate="1M", *options):
        """A constant-rate MPEG-2 programme from FFmpeg."""
        ffmpeg(
            *("-f", "lavfi", "-i", "testsrc2=size=176x144:rate=25", "-f", "lavfi", "-i", "sine", "-t", seconds),
            *("-c:v", "mpeg2video", "-b:v", "400k", "-c:a", "mp2", "-b:a", "64k", "-muxrate", rate, *options),
            *("-f", "mpegts", self.folder / name),
        )
        return self.folder / name
