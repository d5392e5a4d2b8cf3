"""How many live multiplexes the machine holds."""

import json
import subprocess
import time
from pathlib import Path

from daemon import call
from gaps import Gaps
from measure import AUDIENCE, HEADROOM, QAM256_B, cpu_so_far, resident_bytes, start
from multiplexes import sending, sources_of

GAPS_PORT = 5999


def crowd(folder: Path, count: int) -> Path:
    """Every input has a socket of its own, but they share ten groups, so that the sender leaves the cores free."""
    inputs = {f"in{at}-{place}": url for at in range(count) for place, url in enumerate(sources_of(0))}
    outputs = {
        f"qam{at}": {
            "url": [f"udp://127.0.0.1:{port}" for port in [6000 + at, GAPS_PORT][: 1 if at else 2]],
            "bitrate": QAM256_B,
            "services": [{"input": f"in{at}-{place}"} for place in range(10)],
        }
        for at in range(count)
    }
    (folder / "crowd.yaml").write_text(json.dumps({"control": {}, "inputs": inputs, "outputs": outputs}))
    return folder / "crowd.yaml"


def holds(folder: Path, count: int, seconds: int, gaps: Gaps) -> bool:
    daemon = start([HEADROOM, "run", crowd(folder, count)])
    try:
        time.sleep(5)
        with subprocess.Popen([AUDIENCE, str(count)], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as audience:
            began, before = time.time(), cpu_so_far(daemon)
            time.sleep(seconds)
            cores, spread = (cpu_so_far(daemon) - before) / seconds, gaps.spread(began)
            rows = [[int(word) for word in line.split()] for line in audience.communicate()[0].splitlines()]
        resident, alarms = resident_bytes(daemon), call("alarms?history")["alarms"]
    finally:
        daemon.kill()
        daemon.wait()
    whole = sum(payloads * 1504 > 3.1e6 * seconds for _, _, _, payloads, _ in rows)
    breaks = sum(row[4] for row in rows)
    is_held = whole == 10 * count and not breaks and not alarms
    names = sorted({each["name"] for each in alarms})
    verdict = "no loss" if is_held else f"{whole} whole videos, {breaks} breaks, {names}"
    print(f"  {count:3}: {cores:.2f} cores, {resident / 1e6:3.0f} MB, {verdict}; gaps in ms: {spread}", flush=True)
    return is_held


def capacity(folder: Path, _rounds: int, seconds: int) -> None:
    print("Live qam256-b multiplexes of ten 3.75 Mb/s inputs each, with their sender and receiver on the same cores")
    gaps = Gaps(GAPS_PORT)
    for count in (1, *range(10, 101, 10)):
        with sending(folder, 1, seconds + 15):  # The seam of a loop would raise an alarm.
            if not holds(folder, count, seconds, gaps):
                break
