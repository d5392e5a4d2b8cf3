"""The console of a headend with 600 services: how soon it is usable, and what ten of them do to the packets."""

import contextlib
import http.client
import json
import multiprocessing
import os
import shutil
import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from daemon import call
from gaps import GROUP, lateness
from measure import FFMPEG, HEADROOM, cpu_so_far, output_of, require, start

CONSOLE = "http://127.0.0.1:8480/"
# Until the frame after the one in which every tile is there.
AWAIT_TILES = """const done = arguments[0];
const look = () => document.querySelectorAll(".tile").length == 600
    ? requestAnimationFrame(() => done(performance.now())) : requestAnimationFrame(look);
look();"""


def drive(path: str, body: object, method: str = "POST") -> Any:
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", 9515, timeout=60)) as connection:
        connection.request(method, path, json.dumps(body))
        return json.loads(connection.getresponse().read())["value"]


@contextlib.contextmanager
def browser(folder: Path, *prefix: str) -> Iterator[str]:
    flags = "--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update".split()
    flags += ["--window-size=1920,1080", f"--user-data-dir={folder}/profile"]
    options = {"binary": shutil.which("chromium"), "args": flags + (["--no-sandbox"] if os.geteuid() == 0 else [])}
    with start([*prefix, "chromedriver", "--port=9515"]) as driver:
        try:
            time.sleep(2)
            session = drive("/session", {"capabilities": {"alwaysMatch": {"goog:chromeOptions": options}}})
            yield "/session/" + session["sessionId"]
            drive("/session/" + session["sessionId"], {}, "DELETE")
        finally:
            driver.terminate()


def open_console(session: str, *first: str) -> float:
    """The milliseconds until its overview is whole."""
    for url in (*first, CONSOLE):
        drive(session + "/url", {"url": url})
    return float(drive(session + "/execute/async", {"script": AWAIT_TILES, "args": []}))


def six_hundred_services(folder: Path) -> Path:
    sources = "-f lavfi -i testsrc2=size=176x144 -f lavfi -i sine -t 12 -b:v 200k -b:a 64k -muxrate 400k -muxdelay 0.3"
    output_of([*FFMPEG, *sources.split(), folder / "a.ts"])
    outputs = {
        f"qam-{at}": {
            "url": f"rtp://{GROUP[0]}:{GROUP[1] + 2 * at}",
            "bitrate": "5M",
            "services": [
                {
                    "input": f"sat-{at}",
                    "program": 1,
                    "number": 10 * at + each + 1,
                    "name": f"Channel {10 * at + each + 1}",
                }
                for each in range(10)
            ],
        }
        for at in range(60)
    }
    inputs = {f"sat-{at}": "file:a.ts?loop=true" for at in range(60)}
    (folder / "large.yaml").write_text(json.dumps({"control": {}, "inputs": inputs, "outputs": outputs}))
    return folder / "large.yaml"


def consoles(folder: Path, rounds: int, seconds: int) -> None:
    with contextlib.ExitStack() as stack, multiprocessing.Pool(1) as watcher:
        daemon = stack.enter_context(start([HEADROOM, "run", six_hundred_services(folder)]))
        stack.callback(daemon.terminate)
        time.sleep(3)
        with browser(folder) as session:
            waits = sorted(open_console(session, "about:blank") for _ in range(rounds))
        # These run at the lowest priority, since an operator's browser is on another machine.
        session = stack.enter_context(browser(folder, "chrt", "--idle", "0"))
        time.sleep(3)

        def watch() -> str:
            before = cpu_so_far(daemon)
            rows = [watcher.apply(lateness, [seconds]) for _ in range(rounds)]
            require(not any(lost for _, lost in rows), "the output lost datagrams")
            late = sorted(late for late, _ in rows)
            cores = (cpu_so_far(daemon) - before) / seconds / rounds
            return f"{statistics.median(late):.1f} ms late ({late[0]:.1f} to {late[-1]:.1f}), in {cores:.2f} cores"

        quiet = watch()
        for _ in range(10):
            drive(session + "/window", {"handle": drive(session + "/window/new", {"type": "window"})["handle"]})
            open_console(session)
        busy = watch()
        require(not any(each["unsent_packets"] for each in call("outputs")["outputs"]), "packets were not sent")
    print(f"600 services: the overview is drawn after {statistics.median(waits):.0f} ms, at worst {waits[-1]:.0f} ms")
    print(f"  the latest datagram of a round, with no console: {quiet}\n  with ten: {busy}", flush=True)
