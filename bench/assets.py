"""The benchmarks of assets and on-demand sessions."""

import json
import random
import statistics
import subprocess
import time
from pathlib import Path

from daemon import call, wait_until
from measure import AUDIENCE, HEADROOM, compare, cpu_seconds, cpu_so_far, make_channel, output_of, repeated
from measure import require, resident_bytes, start


def make_content(folder: Path, seconds: int) -> Path:
    """3.75 Mb/s, of which 300 kb/s is reserved. The folder `menu` is an asset for it."""
    make_channel(folder / "source.ts", seconds, "2950k", 3_400_000)
    output_of(
        [HEADROOM, "prepare", folder / "source.ts", folder / "film.ts", "--reserve", "300k", "--bitrate", "3.75M"]
    )
    (folder / "menu").mkdir()
    for number in range(10):
        (folder / f"menu/{number}.png").write_bytes(random.Random(number).randbytes(20_000))
    return folder / "film.ts"


def sessions(folder: Path, _rounds: int, seconds: int) -> None:
    film = make_content(folder, seconds + 20)
    for outputs in (5, 50):
        fill_pool(folder, film, seconds, outputs)


def fill_pool(folder: Path, film: Path, seconds: int, outputs: int) -> None:
    """Ten sessions on each output, each from its own moment to the end of the film."""
    stored = {
        each["pid"]: each["packets"] for each in json.loads(output_of([HEADROOM, "analyze", film, "--json"]))["pids"]
    }
    pool = {f"qam{at}": {"url": f"udp://127.0.0.1:{6000 + at}", "bitrate": "qam256-b"} for at in range(outputs)}
    lineup = {
        "control": {"listen": "127.0.0.1:8480"},
        "assets": {"menu": "menu"},
        "content": {"film": {"file": film.name, "assets": ["menu"]}},
        "outputs": pool,
        "sessions": {"outputs": list(pool)},
    }
    (folder / "pool.yaml").write_text(json.dumps(lineup))
    with subprocess.Popen(
        [AUDIENCE, str(outputs)], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as audience:
        daemon = start([HEADROOM, "run", folder / "pool.yaml"])
        try:
            time.sleep(2)
            idle = resident_bytes(daemon)
            started = []
            for _ in range(10 * outputs):
                started.append((time.monotonic(), call("sessions", {"content": "film"})))
                time.sleep(0.01)
            before = cpu_so_far(daemon)
            time.sleep(seconds)
            cores, busy = (cpu_so_far(daemon) - before) / seconds, resident_bytes(daemon)
            playing = [each["state"] == "playing" and not each["stalls"] for each in call("sessions")["sessions"]]
            require(playing == [True] * len(started), f"{sum(playing)} sessions played without a stall")
            wait_until(lambda: not call("sessions")["sessions"], "a session never ended")
            alarms = [
                f"{each['name']}: {each['subject']}: {each['detail']}" for each in call("alarms?history")["alarms"]
            ]
        finally:
            daemon.terminate()
        cpu_seconds(daemon)
        rows = [[int(word) for word in line.split()] for line in audience.communicate()[0].splitlines()]

    require(not alarms, "; ".join(alarms[:5]))
    require(not any(row[4] for row in rows), "counters broke")
    seen = {(f"qam{stream}", pid): (first / 1e9, payloads) for stream, pid, first, payloads, _ in rows}
    waits, counts = [], set()
    for asked, session in started:
        video, audio, data = (seen[session["output"], each["pid"]] for each in session["pids"])
        waits.append((video[0] - asked) * 1e3)
        counts.add(video[1])
        require(audio[1] == stored[0x101] and data[1] * 1504 > 250_000 * session["duration_s"], "a session fell short")
    require(len(counts) == 1, "some sessions had less video than others")
    print(f"{len(started)} sessions of 3.75 Mb/s with an asset on {outputs} qam256-b outputs, with no loss or alarm")
    print(f"  CPU          {cores:.2f} cores")
    print(f"  memory       {(busy - idle) / len(started) / 1e6:.2f} MB each, on top of {idle / 1e6:.0f} MB")
    print(
        f"  first video  {statistics.median(waits):.0f} ms after the request; at worst {max(waits):.0f} ms", flush=True
    )


def nulls(folder: Path, rounds: int, _seconds: int) -> None:
    """An asset into every NULL packet of a file that is in the page cache. Neither result is stored."""
    film = repeated(make_content(folder, 20), 100)
    output = {"url": "-", "passthrough": "a", "stages": [{"assets": "menu"}]}
    lineup = {"assets": {"menu": "menu"}, "inputs": {"a": film.name}, "outputs": {"o": output}}
    (folder / "nulls.yaml").write_text(json.dumps(lineup))
    command = [HEADROOM, "run", folder / "nulls.yaml", "--offline"]
    cpu_seconds(start([*command, "--report", folder / "report"]))  # A report costs the TR 101 290 checks.
    done = json.loads((folder / "report").read_text())["outputs"][0]
    require(done["packets"] * 188 == film.stat().st_size, "packets were lost")
    require(done["stages"][0]["packets"] > done["packets"] * 0.07 > 100 * done["null_packets"], "NULLs were left")
    compare(
        f"NULL replacement in {film.stat().st_size / 1e6:.0f} MB",
        rounds,
        {"headroom": lambda: cpu_seconds(start(command)), "cat": lambda: cpu_seconds(start(["cat", film]))},
    )


def preparation(folder: Path, _rounds: int, _seconds: int) -> None:
    """The peak memory of `prepare` for a clip and for a film."""
    make_channel(folder / "source.ts", 20)
    print("Peak resident memory of prepare --reserve 300k")
    for source in (folder / "source.ts", repeated(folder / "source.ts", 200)):
        process = start([HEADROOM, "prepare", source, folder / "film.ts", "--reserve", "300k"])
        peak = 0
        while process.poll() is None:
            lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
            peak = max([peak, *(int(line.split()[1]) for line in lines if line.startswith("VmHWM"))])
            time.sleep(0.002)
        require(
            process.returncode == 0 and (folder / "film.ts").stat().st_size > source.stat().st_size, "prepare failed"
        )
        print(f"  {source.stat().st_size / 1e6:5.0f} MB in: {peak * 1024 / 1e6:.1f} MB", flush=True)
