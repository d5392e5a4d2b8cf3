"""Downloaded, tuned and RIST sources, whose output moves between two nodes on one machine."""

import subprocess
import sys
import time
from pathlib import Path

import wire
from descrambling import record
from nodes import TwoNodesCase
from running import until
from satip_server import FREQUENCY, SatipServer
from sources import SourceCase, video_pid
from support import needs_namespace
from web_server import URL, WebServer, is_listening

INPUTS = {
    "web": f"{URL}/live.m3u8",
    "dish": f"satip://localhost/?src=1&freq={FREQUENCY}&pol=h&msys=dvbs2&sr=22000",
    "camera": "rtsp://localhost:8554/clip",
    "studio": "rtmp://127.0.0.1/live/a",
    "link": "rist://localhost:7000",
}
SHARED = f"""inputs: {INPUTS}
outputs: {{qam: {{url: "udp://127.0.0.1:6000", bitrate: 8M, services: {[{"input": name} for name in INPUTS]}}}}}
"""


@needs_namespace
class Sources(TwoNodesCase, SourceCase):
    def start_sources(self):
        clip = SourceCase.clip(self, "a.mp4", 80)
        self.enterContext(WebServer(self.folder))
        self.enterContext(SatipServer(self.channel("dish.ts", 80).read_bytes(), 1_000_000, tuners=3))
        self.spawn(sys.executable, "-B", Path(__file__).with_name("camera.py"), clip)
        self.spawn(
            "ristsender",
            "-i",
            "udp://127.0.0.1:5000",
            "-o",
            "rist://@127.0.0.1:7000",
            "-v",
            -1,
            stderr=subprocess.DEVNULL,
        )
        for target in (
            ["-hls_list_size", 8, "www/live.m3u8"],
            ["-f", "flv", INPUTS["studio"]],
            ["-f", "mpegts", "udp://127.0.0.1:5000?pkt_size=1316"],
        ):
            self.spawn("ffmpeg", "-v", "fatal", "-re", "-i", clip, "-c", "copy", *target)
        until(lambda: is_listening(8554) and (self.folder / "www/live.m3u8").exists(), "the sources")

    def test_a_handover_waits_for_every_source_and_all_come_back_after_a_crash(self):
        self.start_sources()
        self.start_first_node(SHARED)
        pids = {name: video_pid(each) for name, each in self.await_services(len(INPUTS)).items()}
        other = self.start_second_node()

        timed = record(self, 6000)

        def times_of(pid):
            return [when for when, packet in timed if wire.pid_at(packet, 0) == pid and packet[3] & 0x10]

        time.sleep(1)
        self.move("qam", "b", 40)
        time.sleep(3)
        for name, pid in pids.items():
            seen = [*times_of(pid), timed[-1][0]]
            self.assertLess(max(later - earlier for earlier, later in zip(seen, seen[1:])), 0.7, name)

        other.end()
        time.sleep(0.5)
        timed.clear()
        until(lambda: all(map(times_of, pids.values())), "every picture", 30)
