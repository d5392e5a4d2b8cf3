"""Every feature at once, under loss, changes, API load, a stepped wall clock and a stopped process."""

import collections
import datetime
import itertools
import multiprocessing
import os
import random
import signal
import statistics
import struct
import threading
import time
from pathlib import Path

import listings
import wire
from judges import stream_faults
from nodes import EtcdCase
from running import count, get, put, request, until
from support import HEADROOM, needs_namespace
from wire import HOST

BITRATE = 8_000_000
HEALTHY = (1, 2, 3, 4)
SENDER = f"""inputs: {{a: 'file:a.ts?loop=true'}}
outputs:
  plain: {{passthrough: a, url: ['rtp://239.1.1.1:5000', 'udp://{HOST}:7040', 'udp://{HOST}:5050']}}
  twin: {{passthrough: a, url: 'rtp://{HOST}:7010', redundant: 'rtp://{HOST}:7012'}}
  fec: {{passthrough: a, url: 'rtp://{HOST}:7020', fec: 4x4}}
  srt: {{passthrough: a, url: 'srt://{HOST}:7030?latency=1s&passphrase=a-long-secret'}}
"""
POLLED = ["status", "overview", "/metrics", "alarms?history", "outputs/qam/history", "sessions", "guides", "cluster"]


def soak_lineup(edition):
    extra = "      - {input: spare, program: 1, number: 6, pmt_pid: 0x600, pids: {0x100: 0x601, 0x101: 0x602}}"
    return f"""control: {{listen: '{HOST}:8480'}}
state_dir: state
cluster: {{etcd: 'http://{HOST}:2379', node: a}}
assets: {{menu: site}}
content: {{film: {{file: film.ts, assets: [menu]}}}}
sessions: {{outputs: [qam]}}
carousels:
  portal: {{hosts: ['{HOST}:8480'], events: {{name: home, urls: 'http://portal.example/', root: site}}}}
  extras: {{service: 1, events: {{name: quiz, tag: 7, duration: 2s, urls: 'http://portal.example/', root: site}}}}
listings: {{xmltv: listings.xml, days: 2}}
alert: {{input: spare, outputs: [qam], except: {list(HEALTHY)}}}
zap: {{listen: '{HOST}:8027', channels: {{plain: {{input: plain, acquisition: 300k}}}}}}
inputs:
  plain: rtp://239.1.1.1:5000
  twin: {{url: 'rtp://{HOST}:5010', redundant: 'rtp://{HOST}:5012'}}
  fec: {{url: 'rtp://{HOST}:5020', fec: true}}
  srt: srt://:5030?latency=1s&passphrase=a-long-secret
  shaky: udp://{HOST}:5040
  spare: udp://{HOST}:5050
outputs:
  qam:
    url: udp://{HOST}:6000
    bitrate: {BITRATE}
    latency: 1s
    stages:
      - carousel: {{carousels: [portal, extras], bitrate: 200k}}
      - assets: {{service: 1, asset: menu, air: 100k}}
      - privatestuff: {{files: site}}
    services:
      - {{input: plain, program: 1, number: 1, xmltv_id: c0}}
      - {{input: twin, program: 1, number: 2, xmltv_id: c1}}
      - {{input: fec, program: 1, number: 3}}
      - {{input: srt, program: 1, number: 4}}
      - {{input: shaky, program: 1, number: 5, name: Edition {edition}, backup: spare, failover: {{revert: 1s}}}}
{extra if edition % 2 else ""}
  guide: {{url: 'udp://{HOST}:6002', bitrate: 2M, stages: {{guide: {{days: 1, timeslot: 3h}}}}}}
"""


def lose():
    """What protection can mend, on three inputs; and on `shaky`, what nothing can."""
    dice = random.Random(1)
    rules = {
        7010: lambda number: number % 10 == 0,
        7012: lambda number: number % 10 == 5,
        7020: lambda number: number % 37 == 0,
        7030: lambda _: dice.random() < 0.03,
        7040: lambda number: dice.random() < 0.01 or number % 1000 > 850,
    }
    routes = {port: port - 2000 for port in (*rules, 7022, 7024)}
    with wire.relay(routes, lambda port, number: port in rules and rules[port](number), keeps=False):
        signal.pause()


def record(folder, turn):
    """Each turn has a file, which starts with the last datagram of the one before."""
    with wire.listener(HOST, 6000) as sock:
        datagram = b""
        while True:
            with open(folder / f"{(number := turn.value)}.out", "wb") as out:
                out.write(datagram)
                while turn.value == number:
                    out.write(datagram := sock.recv(65536))
            (folder / f"{number}.out").rename(folder / f"{number}.ts")


@needs_namespace
class Soak(EtcdCase):
    def in_background(self, work, *arguments):
        process = multiprocessing.Process(target=work, args=arguments, daemon=True)
        process.start()
        self.addCleanup(process.kill)

    def prepare(self):
        (self.folder / "site").mkdir()
        self.channel("a.ts", 9.6, "1M", "-g", 12)
        self.headroom("prepare", "a.ts", "film.ts", "--reserve", "100k")
        self.edit_files(0)
        self.write("clock", bytes(8))
        self.write("sender.yaml", SENDER)
        self.write("lineup.yaml", soak_lineup(0))
        self.turn = multiprocessing.RawValue("i", 0)
        self.in_background(lose)
        self.in_background(record, self.folder, self.turn)
        self.start_etcd(f"http://{HOST}:2379")
        self.start(lineup="sender.yaml")
        library = Path(HEADROOM).parent / "tests/libstepped_clock.so"
        self.subject = self.start(environment={"LD_PRELOAD": str(library), "STEPPED_CLOCK": str(self.folder / "clock")})
        self.editions = itertools.count(1)

    def step_clock(self, offset):
        with open(self.folder / "clock", "r+b") as clock:
            clock.write(struct.pack("q", offset))

        def is_stepped():
            shown = datetime.datetime.fromisoformat(get("status")["time"]).timestamp()
            return abs(shown - time.time() - offset) < 5

        until(is_stepped, "the step of the clock")

    def edit_files(self, edition):
        self.write("site/index.html", "<p>" + random.Random(edition).randbytes(2000).hex())
        today = datetime.datetime.now(listings.UTC).replace(hour=0, minute=0, second=0, microsecond=0)
        self.write("listings.xml", listings.made_up(5, 3, today, seed=edition))

    def stop_for(self, seconds):
        self.subject.popen.send_signal(signal.SIGSTOP)
        time.sleep(seconds)
        self.subject.popen.send_signal(signal.SIGCONT)

    def do(self, method, path, body=None):
        status, reply = request(method, path, body)
        self.assertLess(status, 300, reply)
        return reply

    def keep_busy(self, seconds):
        """About two seconds of changes and requests at a time."""
        for _ in range(seconds // 2):
            began, edition = time.monotonic(), next(self.editions)
            self.assertEqual(put(soak_lineup(edition))[0], 200)
            self.assertEqual(put(soak_lineup(edition) + "colour: red\n")[0], 422)
            places = ({}, {"destination": f"rtp://{HOST}:6004"})
            sessions = [self.do("POST", "sessions", {"content": "film", **place})["id"] for place in places]
            self.do("PUT", "carousels/portal/events/news", {"urls": [f"http://{HOST}:8480/healthz"]})
            self.do("POST", "tags", {"tag": 7, "action": "start"})
            self.do("POST", "messages", {"text": f"Edition {edition}"})
            self.do("POST", "alert", {"timeout": "1s"})
            mode = ("burst", "low-rate", "two-step")[edition % 3]
            self.headroom(
                *f"tune http://{HOST}:8480/channels/plain.sdp --mode {mode} --out tuned.ts --duration 1s".split()
            )
            for session in sessions:
                self.do("POST", f"sessions/{session}/seek", {"position": 3})
            time.sleep(max(0, began + 2 - time.monotonic()))
            for session in sessions:
                self.do("DELETE", f"sessions/{session}")
            self.do("DELETE", "carousels/portal/events/news")

    def poll(self, stop):
        while not stop.wait(0.05):
            self.answers.append(request("GET", random.choice(POLLED))[0])

    def next_turn(self):
        ended = self.folder / f"{self.turn.value}.ts"
        self.turn.value += 1
        until(ended.exists, "the recording")
        return ended

    def await_all_well(self):
        def is_well():
            services = [each for output in get("outputs")["outputs"] for each in output["services"]]
            return sum(each["number"] in HEALTHY and each["bitrate"] > 3e5 for each in services) == len(HEALTHY)

        until(is_well, "the healthy services")
        time.sleep(2)
        self.next_turn().unlink()

    def judge(self, path, seconds):
        data = path.read_bytes()
        services = [each for each in get("outputs/qam")["services"] if each["number"] in HEALTHY]
        pids = [pid for each in services for pid in (each["pmt_pid"], *(entry["pid"] for entry in each["pids"]))]
        ours = tuple(f"{pid:#06x}" for pid in (0, 0x10, 0x11, 0x12, *pids))
        faults = {k: n for k, n in stream_faults(path, BITRATE).items() if "0x" not in k or k.endswith(ours)}
        self.assertEqual(faults, {}, self.subject.log[-6000:])
        self.assertAlmostEqual(len(data) * 8 / BITRATE, seconds, delta=0.2)
        clocks = wire.clocks(data)
        counts = collections.Counter(wire.pid_at(data, at) for at in range(0, len(data), wire.SIZE))
        for each in services:
            flagged = [at for at, _ in clocks[each["pcr_pid"]] if data[at + 5] & 0x80]
            self.assertEqual(flagged, [], f"service {each['number']} re-locked\n{self.subject.log[-6000:]}")
            self.assertGreater(counts[each["pcr_pid"]] * 1504 / seconds, 3e5)
        path.unlink()

    def measure(self):
        own = Path(f"/proc/{self.subject.pid}")
        status = get("status")
        return {
            "MB": int((own / "statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6,
            "descriptors": len(os.listdir(own / "fd")),
            "threads": len(os.listdir(own / "task")),
            "queue_ms": max(each["delay_ms"] for each in status["outputs"]),
            "lead_ms": max(clock["lead_ms"] for each in status["inputs"][:4] for clock in each["clocks"]),
        }

    def test_no_healthy_service_has_a_fault_and_nothing_grows(self):
        self.prepare()
        minutes = count("HEADROOM_SOAK_MINUTES", 0)
        self.answers, stop, figures = [], threading.Event(), []
        poller = threading.Thread(target=self.poll, args=(stop,))
        poller.start()
        self.addCleanup(poller.join)
        self.addCleanup(stop.set)
        self.await_all_well()
        start = began = time.monotonic()
        while not figures or began < start + 60 * minutes:
            self.edit_files(len(figures) + 1)
            for offset in (3600, -3600, 0):
                self.step_clock(offset)
                self.keep_busy(18 if minutes else 2)
            self.stop_for(0.3)
            time.sleep(1.5)
            figures.append(self.measure())
            recording, now = self.next_turn(), time.monotonic()
            with self.subTest(turn=len(figures)):
                self.judge(recording, now - began)
            print(f"\n{now - start:.0f} s", figures[-1], end="", flush=True)
            began = now
            if len(figures) % 10 == 5:  # Longer than a lease, and than an output makes up for.
                self.stop_for(4)
                time.sleep(6)  # What SRT had to give up meanwhile is still on its way to the output.
                self.await_all_well()
                began = time.monotonic()
        stop.set()
        poller.join()
        self.assertEqual(set(self.answers), {200})
        print(f"\n{next(self.editions) - 1} changes of lineup, {len(self.answers)} polls")
        self.subject.stop()

        # The first quarter fills the ten minutes of history.
        quarter = len(figures) // 4
        for name, leeway in {"MB": 3, "descriptors": 2, "threads": 2, "queue_ms": 5, "lead_ms": 50}.items():
            if quarter >= 10:
                early, late = (
                    [row[name] for row in rows] for rows in (figures[quarter:][:quarter], figures[-quarter:])
                )
                self.assertLessEqual(statistics.median(late), statistics.median(early) + leeway, name)
