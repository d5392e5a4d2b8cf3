"""How many live multiplexes the machine holds, and how their work is spread over its cores."""

import os
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

from daemon import call
from gaps import Gaps
from headend import GAPS_PORT, plain_lineup, realistic_lineup, sending_sources
from measure import AUDIENCE, HEADROOM, cpu_so_far, require, resident_bytes, start

WARM_UP = 6


def worker_seconds(daemon: "subprocess.Popen[bytes]") -> dict[str, float]:
    tasks = [each for each in Path(f"/proc/{daemon.pid}/task").iterdir() if (each / "comm").read_text() == "worker\n"]
    return {each.name: int((each / "schedstat").read_text().split()[0]) / 1e9 for each in tasks}


def holds(command: list[object], count: int, seconds: int, gaps: Gaps) -> bool:
    # The receiver listens from the start, since the kernel answers each datagram to a closed port with an error.
    audience = subprocess.Popen([AUDIENCE, str(count), str(WARM_UP)], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    daemon = start(command)
    try:
        time.sleep(WARM_UP)
        began, before, workers_before = time.time(), cpu_so_far(daemon), worker_seconds(daemon)
        time.sleep(seconds)
        cores, spread = (cpu_so_far(daemon) - before) / seconds, gaps.spread(began)
        work = [taken - workers_before[name] for name, taken in worker_seconds(daemon).items()]
        rows = [[int(word) for word in line.split()] for line in audience.communicate()[0].splitlines()]
        resident, alarms = resident_bytes(daemon), call("alarms?history")["alarms"]
    except OSError as error:
        print(f"  {count:3}: the daemon does not answer: {error}", flush=True)
        return False
    finally:
        for process in (daemon, audience):
            process.kill()
            process.wait()
    whole = sum(payloads * 1504 > 3.1e6 * seconds for _, _, _, payloads, _ in rows)
    breaks = sum(row[4] for row in rows)
    is_held = whole == 10 * count and not breaks and not alarms
    names = sorted({each["name"] for each in alarms})
    verdict = "no loss" if is_held else f"{whole} whole videos, {breaks} breaks, {names}"
    shares = ", ".join(f"{each / sum(work):.0%}" for each in work)
    print(f"  {count:3}: {cores:.2f} cores, {resident / 1e6:3.0f} MB, {verdict}; workers: {shares}")
    print(f"       gaps in ms: {spread}", flush=True)
    return is_held


def most_held(is_held: Callable[[int], bool]) -> int:
    """To the nearest four."""
    is_held(1)
    held = 0
    while is_held(held + 32):
        held += 32
    for step in (16, 8, 4):
        held += step if is_held(held + step) else 0
    return held


def capacity(folder: Path, _rounds: int, seconds: int) -> None:
    gaps = Gaps(GAPS_PORT)

    def search(title: str, program: object, lineup_of: Callable[[Path, int], Path]) -> None:
        def is_held(count: int) -> bool:
            with sending_sources(folder, seconds + WARM_UP + 10):
                return holds([program, "run", lineup_of(folder, count)], count, seconds, gaps)

        print(f"Live qam256-b multiplexes of ten services, with their sender and receiver on the same cores: {title}")
        print(f"  It holds {most_held(is_held)}", flush=True)

    search("the realistic lineup", HEADROOM, realistic_lineup)
    search("the plain lineup", HEADROOM, plain_lineup)
    if baseline := os.environ.get("HEADROOM_BASELINE"):
        search(f"the plain lineup, by {baseline}", baseline, plain_lineup)


def spread(folder: Path, _rounds: int, seconds: int) -> None:
    print("The realistic lineup on four workers")
    gaps = Gaps(GAPS_PORT)
    for count in (6, 8, 20):
        with sending_sources(folder, seconds + WARM_UP + 10):
            command: list[object] = [HEADROOM, "run", realistic_lineup(folder, count), "--workers", 4]
            require(holds(command, count, seconds, gaps), "it lost packets or raised an alarm")
