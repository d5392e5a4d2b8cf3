"""The benchmark of the HTML carousel."""

import json
import os
import random
import subprocess
import time
from pathlib import Path
from typing import Any

from daemon import call, wait_until
from gaps import Gaps
from measure import HEADROOM, QAM256_B, cpu_seconds, make_channel, output_of, require, resident_bytes, start

PAGES = 10_000
RATE = 30_000_000


def write_site(folder: Path, seed: int) -> None:
    """Each page has 10 kB of words, which compress to about half."""
    dice = random.Random(seed)
    words = [dice.randbytes(dice.randint(1, 5)).hex() for _ in range(5000)]
    for number in range(PAGES):
        text = " ".join(dice.choices(words, k=1450))
        (folder / f"{number}.html").write_text(f"<title>{number}</title><p>{text}<a href=0.html>Home</a>")


def page_bytes_in(data: bytes, pid: int) -> tuple[int, int]:
    """The bytes of whole sections' bodies on the event's PID, and the payload of all the carousel's packets."""
    own, payload = bytearray(), 0
    for at in range(0, len(data), 188):
        packet_pid = (data[at + 1] & 0x1F) << 8 | data[at + 2]
        payload += 184 if packet_pid in (pid, 0x1F00, 0x1F01) else 0
        if packet_pid == pid:
            own += data[at + 4 + (data[at + 1] >> 6 & 1) : at + 188]
    found = at = 0
    while at + 3 <= len(own) and at + (size := 3 + ((own[at + 1] & 0x0F) << 8 | own[at + 2])) <= len(own):
        found, at = (found, at + 1) if own[at] == 0xFF else (found + size - 12, at + size)
    return found, payload


def await_change(before: object) -> Any:
    path = "carousels/portal/events/site"
    wait_until(lambda: (event := call(path))["on_air"] and event["changed"] != before, "the pages never went on air")
    time.sleep(1)
    return call(path)


def on_air(lineup: Path, daemon: "subprocess.Popen[bytes]", seconds: int) -> None:
    gaps = Gaps(6000)
    time.sleep(1)
    event = await_change(None)
    require(event["pages"] == PAGES, event["error"] or "pages are missing")
    write_site(lineup.parent / "site", 2)
    os.sync()
    loaded, quiet_from = resident_bytes(daemon), time.time()
    time.sleep(seconds)
    quiet, busy_from = gaps.longest_ms(quiet_from), time.time()
    call("carousels/portal/events/site/refresh", {})
    await_change(event["changed"])
    busy, length = gaps.longest_ms(busy_from), time.time() - busy_from
    require(not call("alarms?history")["alarms"], "an alarm was raised")
    print(f"  pages        {event['bytes'] / 1e6:.1f} MB as they go on air")
    print(f"  memory       {loaded / 1e6:.1f} MB; {resident_bytes(daemon) / 1e6:.1f} MB once every page has changed")
    peak = Path(f"/proc/{daemon.pid}/status").read_text().split("VmHWM:")[1].split()[0]
    print(f"  at its peak  {int(peak) * 1024 / 1e6:.1f} MB, with the old pages and the new")
    print(f"  longest gap  {busy:.1f} ms in the {length:.0f} s of that refresh; {quiet:.1f} ms before it", flush=True)


def pages(folder: Path, _rounds: int, seconds: int) -> None:
    """10,000 pages at 30 Mb/s beside a channel: offline for the bytes, and then live."""
    (folder / "site").mkdir()
    write_site(folder / "site", 1)
    make_channel(folder / "a.ts", 4)
    urls = [f"http://portal.example/{number}.html" for number in range(PAGES)]
    output = {
        "url": "out.ts",
        "bitrate": QAM256_B,
        "services": {"input": "a"},
        "stages": {"carousel": {"carousels": "portal", "bitrate": RATE}},
    }
    lineup = {
        "control": {"listen": "127.0.0.1:8480"},
        "state_dir": "state",
        "carousels": {"portal": {"events": {"name": "site", "urls": urls, "root": "site", "refresh": "1h"}}},
        "inputs": {"a": "file:a.ts?loop=true"},
        "outputs": {"qam": output},
    }
    path = folder / "pages.yaml"
    path.write_text(json.dumps(lineup))
    output_of([HEADROOM, "run", path, "--offline", "--duration", "40s", "--report", folder / "report"])
    stage = json.loads((folder / "report").read_text())["outputs"][0]["stages"][1]
    found, payload = page_bytes_in((folder / "out.ts").read_bytes(), stage["events"][0]["pid"])
    received = output_of([HEADROOM, "receive", "pages", folder / "out.ts", "--out", folder / "got"])
    require(received.count("\n") == PAGES, "not every page was received")
    print(f"{PAGES} pages at {RATE / 1e6:.0f} Mb/s, in a rotation of {stage['rotation_s']:.1f} s")
    print(f"  page bytes   {found / payload:.1%} of the carousel's payload")

    output["url"] = "udp://127.0.0.1:6000"
    path.write_text(json.dumps(lineup))
    daemon = start([HEADROOM, "run", path])
    try:
        on_air(path, daemon, seconds)
    finally:
        daemon.terminate()
    cpu_seconds(daemon)
