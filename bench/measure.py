"""What the benchmarks share: running programs, and comparing their CPU time."""

import json
import os
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path

BUILD = Path(__file__).resolve().parents[1] / "build/release"
HEADROOM = BUILD / "headroom"
AUDIENCE = BUILD / "bench/headroom_audience"
LOAD = BUILD / "bench/headroom_load"
RELAY = BUILD / "bench/headroom_relay"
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
        print(f"  {name:11} {statistics.median(taken):6.3f}  ({min(taken):.3f} to {max(taken):.3f}){note}", flush=True)


def frames(path: Path) -> list[int]:
    """How many frames FFmpeg finds in each stream."""
    probe = ["ffprobe", "-v", "error", "-count_packets", "-show_entries", "stream=nb_read_packets", "-of", "json", path]
    return [int(stream["nb_read_packets"]) for stream in json.loads(output_of(probe))["streams"]]


def resident_bytes(process: "subprocess.Popen[bytes]") -> int:
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")


def make_channel(path: Path, seconds: int, video: str = "3180k", rate: int = 3_750_000) -> None:
    """Constant-rate MPEG-2 and AC-3, as a cable headend has it."""
    picture = "testsrc2=size=720x480:rate=30,noise=alls=12:allf=t"
    output_of(
        [*FFMPEG, "-f", "lavfi", "-i", picture, "-f", "lavfi", "-i", "sine=sample_rate=48000", "-t", seconds]
        + f"-c:v mpeg2video -b:v {video} -minrate {video} -maxrate {video} -bufsize 1835k -c:a ac3 -b:a 192k".split()
        + ["-muxrate", rate, path]
    )


def make_slate(path: Path) -> None:
    """Three seconds of colour bars and a tone, at 1 Mb/s."""
    sources = ["-f", "lavfi", "-i", "smptebars=size=720x480:rate=30", "-f", "lavfi", "-i", "sine=sample_rate=48000"]
    output_of([*FFMPEG, *sources, *"-t 3 -c:v mpeg2video -q:v 8 -c:a ac3 -b:a 192k -muxrate 1M".split(), path])


def cpu_so_far(process: "subprocess.Popen[bytes]") -> float:
    """By the process's CPU clock, which is finer than the ticks of /proc. clock_getcpuclockid(3) gives this id."""
    return time.clock_gettime(~process.pid << 3 | 2)


def repeated(path: Path, times: int) -> Path:
    result = path.with_name(f"{times}-{path.name}")
    lineup = {
        "inputs": {"a": f"file:{path.name}?loop=true"},
        "outputs": {"o": {"url": result.name, "passthrough": "a"}},
    }
    path.with_name("loop.yaml").write_text(json.dumps(lineup))
    output_of([HEADROOM, "run", path.with_name("loop.yaml"), "--offline", "--duration", f"{times * 20}s"])
    return result
