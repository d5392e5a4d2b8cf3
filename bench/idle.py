"""What it costs to keep many looped files and many paused sessions."""

import time
from pathlib import Path

from daemon import call
from headend import Lineup, write_lineup
from measure import HEADROOM, cpu_so_far, make_channel, make_slate, output_of, require, resident_bytes, start


def loops(folder: Path, _rounds: int, seconds: int, count: int = 1000) -> None:
    make_slate(folder / "slate.ts")
    lineup: Lineup = {"control": {}, "inputs": {f"in{at}": "file:slate.ts?loop=true" for at in range(count)}}
    lineup["outputs"] = {"o": {"url": "udp://127.0.0.1:6000", "passthrough": "in0"}}
    with start([HEADROOM, "run", write_lineup(folder / "loops.yaml", lineup)]) as daemon:
        try:
            time.sleep(12)
            before = cpu_so_far(daemon)
            time.sleep(seconds)
            cores, resident = (cpu_so_far(daemon) - before) / seconds, resident_bytes(daemon)
            threads = len(list(Path(f"/proc/{daemon.pid}/task").iterdir()))
            rates = [each["bitrate"] for each in call("inputs")["inputs"]]
        finally:
            daemon.kill()
    require(len(rates) == count and min(rates) > 0.8e6, f"the slowest input ran at {min(rates)} b/s")
    size = (folder / "slate.ts").stat().st_size
    print(f"{count} loops of a {size / 1e3:.0f} kB file: {threads} threads, {resident / 1e6:.0f} MB, {cores:.2f} cores")


def paused(folder: Path, _rounds: int, seconds: int, count: int = 3952) -> None:
    make_channel(folder / "source.ts", 20, "150k", 450_000)
    output_of([HEADROOM, "prepare", folder / "source.ts", folder / "film.ts", "--reserve", "50k"])
    lineup: Lineup = {
        "control": {},
        "content": {"film": "film.ts"},
        "sessions": {"unicast_bitrate": "10G", "timeout": "1h"},
    }
    with start([HEADROOM, "run", write_lineup(folder / "paused.yaml", lineup)]) as daemon:
        try:
            time.sleep(1)
            for at in range(count):
                call("sessions", {"content": "film", "destination": f"udp://127.0.0.1:{10000 + at}", "paused": True})
            time.sleep(3)
            before = cpu_so_far(daemon)
            time.sleep(seconds)
            cores = (cpu_so_far(daemon) - before) / seconds
            states = [each["state"] for each in call("sessions")["sessions"]]
        finally:
            daemon.kill()
    require(states == ["paused"] * count, f"{states.count('paused')} sessions were paused")
    print(f"{count} paused unicast sessions: {cores:.3f} cores")
