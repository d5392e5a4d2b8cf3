"""Downloaded, tuned and RIST sources, whose output moves between two nodes on one machine."""

import collections
import select
import subprocess
import sys
import threading
import time
from pathlib import Path

import running
import wire
from nodes import EtcdCase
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
class Sources(EtcdCase, SourceCase):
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

    def start_node(self, name, number, shared=""):
        (self.folder / name).mkdir()
        own = f"cluster: {{etcd: 'http://127.0.0.1:2379', node: {name}, listen: '127.0.0.1:{8490 + number}'}}\n"
        own += f"control: {{listen: '127.0.0.1:{running.PORT + number}'}}\nstate_dir: state\n"
        self.write(f"{name}/lineup.yaml", own + shared)
        return self.start(lineup=f"{name}/lineup.yaml")

    def watch(self):
        """Keeps noting when each PID has had a payload."""
        times, sock, stop = collections.defaultdict(list), self.listen(6000), threading.Event()

        def note():
            while not stop.is_set():
                for data in [sock.recv(2048)] if select.select([sock], [], [], 0.1)[0] else []:
                    for at in range(0, len(data), wire.SIZE):
                        times[wire.pid_at(data, at)] += [time.monotonic()] if data[at + 3] & 0x10 else []

        thread = threading.Thread(target=note)
        thread.start()
        self.addCleanup(thread.join)
        self.addCleanup(stop.set)
        return times

    def test_a_handover_waits_for_every_source_and_all_come_back_after_a_crash(self):
        self.start_etcd("http://127.0.0.1:2379")
        self.start_sources()
        self.start_node("a", 0, SHARED)
        until(lambda: running.get("outputs")["outputs"], "the output")
        pids = {name: video_pid(each) for name, each in self.await_services(len(INPUTS)).items()}
        other = self.start_node("b", 1)
        until(lambda: [each["state"] for each in running.get("cluster")["nodes"]] == ["up", "up"], "both nodes")

        times = self.watch()
        time.sleep(1)
        self.assertLess(running.request("POST", "cluster/outputs/qam/move", {"to": "b"})[0], 300)
        until(lambda: running.get("outputs/qam")["node"] == "b", "the handover", 40)
        time.sleep(3)
        for name, pid in pids.items():
            seen = [*times[pid], time.monotonic()]
            self.assertLess(max(later - earlier for earlier, later in zip(seen, seen[1:])), 0.7, name)

        other.end()
        crashed = time.monotonic() + 0.5
        until(lambda: all(times[pid][-1] > crashed for pid in pids.values()), "every picture", 30)
