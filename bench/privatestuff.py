"""The benchmarks of privatestuff."""

import json
import random
from pathlib import Path

from measure import BUILD, FFMPEG, HEADROOM, Command, compare, cpu_seconds, make_channel, output_of
from measure import repeated, require, start

SCAN = BUILD / "bench/headroom_scan"


def make_padded(path: Path) -> None:
    """A picture so plain that most of its constant rate is padding."""
    output_of(
        [*FFMPEG, "-f", "lavfi", "-i", "testsrc=size=720x480:rate=30", "-t", 20]
        + "-c:v mpeg2video -b:v 3180k -minrate 3180k -maxrate 3180k -bufsize 1835k -muxrate 3750k".split()
        + [path]
    )


def against_passthrough(source: Path, rounds: int) -> None:
    commands: dict[str, Command] = {}
    stage = {"privatestuff": {"files": "data", "from": ["adaptation", "video", "nulls"]}}
    for name, stages in (("headroom", [stage]), ("plain", [])):
        lineup = {"inputs": {"a": source.name}, "outputs": {"o": {"url": "-", "passthrough": "a", "stages": stages}}}
        source.with_name(name).write_text(json.dumps(lineup))
        commands[name] = [HEADROOM, "run", source.with_name(name), "--offline"]
    cpu_seconds(start([*commands["headroom"], "--report", source.with_name("report")]))
    yields = json.loads(source.with_name("report").read_text())["outputs"][0]["stages"][0]["yields"]
    used, size = sum(each["used_bytes"] for each in yields), source.stat().st_size
    require(used >= 0.95 * sum(each["available_bytes"] for each in yields) > 0, "stuffing was left unused")
    compare(
        f"Privatestuff from all sources in {size / 1e6:.0f} MB, of which it takes {used / size:.1%}",
        rounds,
        {
            "headroom": lambda: cpu_seconds(start(commands["headroom"])),
            "plain": lambda: cpu_seconds(start(commands["plain"])),
        },
    )


def privatestuff(folder: Path, rounds: int, _seconds: int) -> None:
    """Beside a plain offline passthrough: for a busy picture, and for one that is mostly padding."""
    (folder / "data").write_bytes(random.Random(1).randbytes(100_000))
    make_channel(folder / "busy.ts", 20)
    make_padded(folder / "padded.ts")
    for name in ("busy.ts", "padded.ts"):
        against_passthrough(repeated(folder / name, 50), rounds)


def scan(folder: Path, rounds: int, _seconds: int) -> None:
    """The search for runs of zeros, with vectors and a byte at a time."""
    make_channel(folder / "busy.ts", 2)
    vector, plain = ([SCAN, folder / "busy.ts", kind, 2000] for kind in ("vector", "plain"))
    require(output_of(vector) == output_of(plain) != "0\n", "the two scans disagree")
    compare(
        "A scan of 1.5 GB of MPEG-2, packet by packet",
        rounds,
        {"headroom": lambda: cpu_seconds(start(vector)), "plain": lambda: cpu_seconds(start(plain))},
    )
