"""What every way of installing Headroom must give: a program that does its main job from where it was put."""

import contextlib
import json
import os
import signal
import subprocess
from pathlib import Path

from support import HEADROOM, Case

BUILD = Path(HEADROOM).parent
LIVE_SERVICE = """
inputs: {news: "file:news.ts?loop=true"}
outputs:
  qam: {url: "udp://239.10.0.1:5000?interface=lo", bitrate: 3M, services: [{input: news, program: 1, name: News}]}
"""


def run(*command, **options):
    """What a command prints on both streams. It must succeed."""
    done = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options)
    if done.returncode != 0:
        raise AssertionError(f"{command} ended with {done.returncode}:\n{done.stdout.decode()}")
    return done.stdout.decode()


class InstalledCase(Case):
    prefix: Path

    def program(self, *arguments):
        command = [self.prefix / "bin/headroom", *arguments]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=60)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def ctl(self, verb):
        return self.program("ctl", "--lineup", "live.yaml", verb)

    @contextlib.contextmanager
    def service(self, *wrapper):
        """Runs the default lineup, moved into the test's folder, with one service in conf.d."""
        default = (self.prefix / "share/headroom/lineup.yaml").read_text()
        self.write("live.yaml", default.replace("/etc/headroom", ".").replace("/var/lib/headroom", "."))
        for name in ("token", "read-token"):
            self.write(name, os.urandom(16).hex())
        for name in ("conf.d", "media"):
            (self.folder / name).mkdir()
        self.write("conf.d/news.yaml", LIVE_SERVICE.replace("news.ts", str(self.channel("media/news.ts"))))
        command = [*wrapper, self.prefix / "bin/headroom", "run", "live.yaml"]
        with subprocess.Popen(
            command, cwd=self.folder, stderr=subprocess.PIPE, text=True, start_new_session=True
        ) as process:
            try:
                self.read_log_until(process, "on air")
                yield
            finally:
                os.killpg(process.pid, signal.SIGTERM)
                log = process.stderr.read()
        self.assertEqual(process.returncode, 0, log)

    def service_names(self, *source):
        return [service["name"] for service in json.loads(self.program("analyze", "--json", *source))["services"]]

    def assert_does_the_main_job(self):
        for name in ("news", "sport"):
            self.channel(f"{name}.ts", 2, "1M", "-metadata", f"service_name={name}")
        self.write("merge.yaml", self.program("init", "news.ts", "sport.ts"))
        self.assertIn("The lineup is valid", self.program("check", "merge.yaml"))
        self.program("run", "merge.yaml", "--offline")
        self.assertEqual(self.service_names("multiplex.ts"), ["news", "sport"])
        with self.service():
            self.assertEqual(self.service_names("udp://239.10.0.1:5000?interface=lo", "--duration", "2s"), ["News"])
            self.assertIn("qam", self.ctl("status"))
