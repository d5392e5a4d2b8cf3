"""Runs Headroom and its peers in turns, checks that each did the work, and prints their CPU time."""

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from assets import nulls, preparation, sessions
from capacity import capacity, spread
from console import consoles
from fill import fill
from guide import listings
from hls import hls
from idle import loops, paused
from measure import FFMPEG, HEADROOM, LOAD, QAM256_B, RELAY, Command, compare, cpu_seconds, frames
from measure import make_channel, output_of, require, resident_bytes, start
from multiplexes import analysis, multiplexes, scaling
from pages import pages
from privatestuff import privatestuff, scan
from scrambling import scrambling
from split import split
from wall import wall
from zap import bursts, changes


def files(folder: Path, rounds: int, _seconds: int) -> None:
    """Ten 3.75 Mb/s services of 60 s into one qam256-b stream. It is kept only in a first run, to be checked."""
    sources = [folder / f"{number}.ts" for number in range(10)]
    make_channel(sources[0], 60)
    for source in sources[1:]:
        source.write_bytes(sources[0].read_bytes())
    inputs = {f"in{at}": source.name for at, source in enumerate(sources)}

    def by_headroom(target: object) -> Command:
        output = {"url": str(target), "bitrate": QAM256_B, "services": [{"input": name} for name in inputs]}
        (folder / "files.yaml").write_text(json.dumps({"inputs": inputs, "outputs": {"qam": output}}))
        return [HEADROOM, "run", folder / "files.yaml", "--offline"]

    def by_ffmpeg(target: object) -> Command:
        command: list[object] = [*FFMPEG, *(word for source in sources for word in ("-i", source))]
        for at in range(len(sources)):
            command += ["-map", at, "-program", f"program_num={at + 1}:st={2 * at}:st={2 * at + 1}"]
        return [*command, "-c", "copy", "-muxrate", QAM256_B, "-f", "mpegts", target]

    result, expected = folder / "out.ts", sorted(frames(sources[0]) * len(sources))
    for command in (by_headroom(result), by_ffmpeg(result)):
        cpu_seconds(start(command))
        require(sorted(frames(result)) == expected, f"{command[0]} lost frames")
        require(abs(result.stat().st_size * 8 / QAM256_B - 60.5) < 1, f"{command[0]} wrote another rate")
        result.unlink()

    compare(
        "Ten 3.75 Mb/s services of 60 s into one qam256-b stream, written to /dev/null",
        rounds,
        {
            "headroom": lambda: cpu_seconds(start(by_headroom("/dev/null"))),
            "ffmpeg": lambda: cpu_seconds(start(by_ffmpeg("/dev/null"))),
            "cat": lambda: cpu_seconds(start(["cat", *sources])),
        },
    )


def relay_lineup(folder: Path, streams: int, remultiplex: bool = False) -> Path:
    inputs = {f"in{n}": f"udp://239.1.1.{n}:5000" for n in range(1, streams + 1)}
    outputs: dict[str, object] = {}
    for n, name in enumerate(inputs, 1):
        work: dict[str, object] = {"passthrough": name}
        if remultiplex and n % 2:
            work = {"bitrate": "40M", "services": [{"input": name}]}
        outputs[f"out{n}"] = dict(work, url=f"udp://239.2.1.{n}:5000")
    (folder / "live.yaml").write_text(json.dumps({"inputs": inputs, "outputs": outputs}))
    return folder / "live.yaml"


def require_relayed(load_report: str, name: object) -> None:
    for line in load_report.splitlines():
        sent, received, breaks = map(int, line.split())
        require(received > sent * 0.999 and breaks == 0, f"{name} relayed {received} of {sent}, with {breaks} breaks")


def live(folder: Path, rounds: int, seconds: int, streams: int = 8) -> None:
    """Eight live 38.8 Mb/s passthroughs."""

    def timed(commands: list[Command]) -> float:
        processes = [start(command) for command in commands]
        time.sleep(0.5)
        report = output_of([LOAD, streams, seconds])
        for process in processes:
            process.terminate()
        taken = sum(map(cpu_seconds, processes))
        require_relayed(report, commands[0][0])
        return taken

    peers: list[Command] = [
        ["dvblast", "-q", "-D", f"239.1.1.{n}:5000/udp", "-d", f"239.2.1.{n}:5000/udp"] for n in range(1, streams + 1)
    ]
    routes = [f"udp://239.2.1.{n}:5000,udp://239.1.1.{n}:5000" for n in range(1, streams + 1)]
    compare(
        f"{streams} live 38.8 Mb/s passthroughs for {seconds} s",
        rounds,
        {
            "headroom": lambda: timed([[HEADROOM, "run", relay_lineup(folder, streams)]]),
            "dvblast": lambda: timed(peers),
            "relay 8 ms": lambda: timed([[RELAY, 8, *routes]]),
            "relay 32 ms": lambda: timed([[RELAY, 32, *routes]]),
        },
    )


def memory(folder: Path, rounds: int, seconds: int, streams: int = 8) -> None:
    """Resident memory over time, with four passthroughs and four remultiplexes."""
    daemon = start([HEADROOM, "run", relay_lineup(folder, streams, remultiplex=True)])
    time.sleep(0.5)
    print("Resident memory with 8 live 38.8 Mb/s streams, half of them remultiplexed")
    with subprocess.Popen([LOAD, str(streams), str(seconds * rounds + 1)], stdout=subprocess.PIPE, text=True) as load:
        for sample in range(1, rounds + 1):
            time.sleep(seconds)
            print(f"  after {sample * seconds:4} s  {resident_bytes(daemon) / 1e6:.2f} MB", flush=True)
        report = load.communicate()[0]
    daemon.terminate()
    cpu_seconds(daemon)
    require_relayed(report, HEADROOM)


def main() -> None:
    jobs: dict[str, Callable[[Path, int, int], None]] = {
        "files": files,
        "fill": fill,
        "live": live,
        "multiplexes": multiplexes,
        "scaling": scaling,
        "split": split,
        "hls": hls,
        "capacity": capacity,
        "spread": spread,
        "loops": loops,
        "paused": paused,
        "analysis": analysis,
        "memory": memory,
        "sessions": sessions,
        "nulls": nulls,
        "preparation": preparation,
        "privatestuff": privatestuff,
        "scan": scan,
        "scrambling": scrambling,
        "pages": pages,
        "changes": changes,
        "bursts": bursts,
        "listings": listings,
        "consoles": consoles,
        "wall": wall,
    }
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("--job", action="append", choices=jobs, help="by default, all")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=int, default=10, help="the length of a live round")
    arguments = parser.parse_args()
    for job in arguments.job or jobs:
        with tempfile.TemporaryDirectory(prefix="headroom-") as folder:
            jobs[job](Path(folder), arguments.rounds, arguments.seconds)


if __name__ == "__main__":
    main()
