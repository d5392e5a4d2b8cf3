"""Runs Headroom and its peers in turns, checks that each did the work, and prints their CPU time."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

BUILD = Path(__file__).resolve().parents[1] / "build/release"
HEADROOM = BUILD / "headroom"
LOAD = BUILD / "bench/headroom_load"
QAM256_B = 38_810_701
FFMPEG = ["ffmpeg", "-nostdin", "-y", "-v", "error"]

Command = Sequence[object]


def start(command: Command) -> "subprocess.Popen[bytes]":
    return subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def output_of(command: Command) -> str:
    return subprocess.run([str(word) for word in command], check=True, capture_output=True, text=True).stdout


def cpu_seconds(process: "subprocess.Popen[bytes]") -> float:
    """Waits for a process, and gives its user and system time together."""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    require(process.returncode == 0, f"{process.args!r} ended with status {process.returncode}")
    return float(usage.ru_utime + usage.ru_stime)


def require(holds: bool, complaint: str) -> None:
    if not holds:
        raise SystemExit(f"the work was not done: {complaint}")


def compare(title: str, rounds: int, contenders: dict[str, Callable[[], float]]) -> None:
    """The first contender is Headroom. Each round runs them all, so that they share the machine's moods."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, contender in contenders.items():
            times[name].append(contender())
    print(f"{title}: CPU seconds, median of {rounds}")
    for name, taken in times.items():
        share = statistics.median(times["headroom"]) / statistics.median(taken)
        note = "" if name == "headroom" else f"  Headroom takes {share:.2f} of this"
        print(f"  {name:9} {statistics.median(taken):6.3f}  ({min(taken):.3f} to {max(taken):.3f}){note}", flush=True)


def frames(path: Path) -> list[int]:
    """How many frames FFmpeg finds in each stream."""
    probe = ["ffprobe", "-v", "error", "-count_packets", "-show_entries", "stream=nb_read_packets", "-of", "json", path]
    return [int(stream["nb_read_packets"]) for stream in json.loads(output_of(probe))["streams"]]


def files(folder: Path, rounds: int, _seconds: int) -> None:
    """Ten 3.75 Mb/s services of 60 s into one qam256-b file."""
    sources = [folder / f"{number}.ts" for number in range(10)]
    picture = "testsrc2=size=720x480:rate=30,noise=alls=12:allf=t"
    output_of(
        [*FFMPEG, "-f", "lavfi", "-i", picture, "-f", "lavfi", "-i", "sine=sample_rate=48000", "-t", 60]
        + "-c:v mpeg2video -b:v 3180k -minrate 3180k -maxrate 3180k -bufsize 1835k -c:a ac3 -b:a 192k".split()
        + ["-muxrate", 3_750_000, sources[0]]
    )
    for source in sources[1:]:
        source.write_bytes(sources[0].read_bytes())
    result = folder / "out.ts"
    inputs = {f"in{at}": source.name for at, source in enumerate(sources)}
    output = {"url": result.name, "bitrate": QAM256_B, "services": [{"input": name} for name in inputs]}
    (folder / "files.yaml").write_text(json.dumps({"inputs": inputs, "outputs": {"qam": output}}))
    peer: list[object] = [*FFMPEG, *(word for source in sources for word in ("-i", source))]
    for at in range(len(sources)):
        peer += ["-map", at, "-program", f"program_num={at + 1}:st={2 * at}:st={2 * at + 1}"]
    expected = sorted(frames(sources[0]) * len(sources))

    def timed(command: Command) -> float:
        result.unlink(missing_ok=True)
        taken = cpu_seconds(start(command))
        require(sorted(frames(result)) == expected, f"{command[0]} lost frames")
        require(abs(result.stat().st_size * 8 / QAM256_B - 60.5) < 1, f"{command[0]} wrote another rate")
        return taken

    compare(
        "Ten 3.75 Mb/s services of 60 s into one qam256-b file",
        rounds,
        {
            "headroom": lambda: timed([HEADROOM, "run", folder / "files.yaml", "--offline"]),
            "ffmpeg": lambda: timed([*peer, "-c", "copy", "-muxrate", QAM256_B, result]),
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
    compare(
        f"{streams} live 38.8 Mb/s passthroughs for {seconds} s",
        rounds,
        {
            "headroom": lambda: timed([[HEADROOM, "run", relay_lineup(folder, streams)]]),
            "dvblast": lambda: timed(peers),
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
            pages = int(Path(f"/proc/{daemon.pid}/statm").read_text().split()[1])
            print(f"  after {sample * seconds:4} s  {pages * os.sysconf('SC_PAGESIZE') / 1e6:.2f} MB", flush=True)
        report = load.communicate()[0]
    daemon.terminate()
    cpu_seconds(daemon)
    require_relayed(report, HEADROOM)


def main() -> None:
    jobs: dict[str, Callable[[Path, int, int], None]] = {"files": files, "live": live, "memory": memory}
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
