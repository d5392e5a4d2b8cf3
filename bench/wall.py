"""A wall of 100 services in standard definition: how fresh it is, what it costs, and what it does to the packets."""

import contextlib
import json
import multiprocessing
import statistics
import time
from pathlib import Path

from console import CONSOLE, browser, drive
from daemon import call
from gaps import GROUP, lateness
from measure import FFMPEG, HEADROOM, cpu_so_far, output_of, require, start

SERVICES = 100
CODECS = {"MPEG-2": "-c:v mpeg2video -b:v 3M -g 12", "H.264": "-c:v libx264 -preset veryfast -b:v 2M -g 25"}


def hundred_services(folder: Path, codec: str) -> Path:
    source = "-f lavfi -i testsrc2=size=720x576,noise=alls=12:allf=t -f lavfi -i sine -t 11 -maxrate 3M -bufsize 1835k"
    output_of([*FFMPEG, "-y", *source.split(), *codec.split(), folder / "a.ts"])
    outputs = {
        f"qam-{at}": {
            "url": f"rtp://{GROUP[0]}:{GROUP[1] + 2 * at}",
            "bitrate": "38M",
            "services": [{"input": f"sat-{10 * at + each}", "program": 1} for each in range(10)],
        }
        for at in range(SERVICES // 10)
    }
    inputs = {f"sat-{at}": "file:a.ts?loop=true" for at in range(SERVICES)}
    (folder / "wall.yaml").write_text(json.dumps({"control": {}, "inputs": inputs, "outputs": outputs}))
    return folder / "wall.yaml"


def cpu_of_children(pid: int) -> float:
    children = [
        each for task in Path(f"/proc/{pid}/task").iterdir() for each in (task / "children").read_text().split()
    ]
    return sum(int(Path(f"/proc/{child}/schedstat").read_text().split()[0]) for child in children) / 1e9


def measure_wall(folder: Path, name: str, rounds: int, seconds: int) -> None:
    with contextlib.ExitStack() as stack, multiprocessing.Pool(1) as watcher:
        daemon = stack.enter_context(start([HEADROOM, "run", hundred_services(folder, CODECS[name])]))
        stack.callback(daemon.terminate)
        # It runs at the lowest priority, since an operator's browser is on another machine.
        session = stack.enter_context(browser(folder, "chrt", "--idle", "0"))
        time.sleep(3)
        ages: list[int] = []

        def watch(is_open: bool) -> str:
            before, began = cpu_so_far(daemon) + cpu_of_children(daemon.pid), time.monotonic()
            rows = []
            for _ in range(rounds):
                rows.append(watcher.apply(lateness, [seconds]))
                tiles = call("wall")["tiles"] if is_open else []
                require(all(tile["picture"] for tile in tiles), "a service has no picture")
                ages.extend(tile["age_ms"] for tile in tiles)
            cores = (cpu_so_far(daemon) + cpu_of_children(daemon.pid) - before) / (time.monotonic() - began)
            require(not any(lost for _, lost in rows), "the output lost datagrams")
            late = sorted(late for late, _ in rows)
            return f"{statistics.median(late):.1f} ms late ({late[0]:.1f} to {late[-1]:.1f}), in {cores:.2f} cores"

        quiet = watch(False)
        drive(session + "/url", {"url": CONSOLE + "#/wall"})
        time.sleep(6)
        busy = watch(True)
    print(f"{SERVICES} services in {name}: the oldest of {len(ages)} thumbnails was {max(ages)} ms old")
    print(f"  the latest datagram of a round, with no wall: {quiet}\n  with it: {busy}", flush=True)


def wall(folder: Path, rounds: int, seconds: int) -> None:
    for name in CODECS:
        measure_wall(folder, name, rounds, seconds)
