"""How full a multiplex can be: the least bitrate that carries peaky services in time, beside FFmpeg and the limit."""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from measure import FFMPEG, HEADROOM, frames, output_of, require


def tscheck(*arguments: object) -> Any:
    command = [sys.executable, os.environ["HEADROOM_TSCHECK"], *map(str, arguments)]
    return json.loads(subprocess.run(command, capture_output=True, text=True).stdout)


def make_peaky(path: Path, number: int) -> None:
    """Capped variable-rate H.264, whose picture is noisy for a quarter of the time."""
    noise = f"noise=alls=30:allf=t:enable='lt(mod(t+{number * 0.17},{2.2 + number * 0.13}),0.6)'"
    sources = f"-f lavfi -i testsrc2=s=352x288:r=25,{noise} -f lavfi -i sine=r=48000"
    codecs = "-c:v libx264 -preset ultrafast -threads 1 -crf 24 -maxrate 4M -bufsize 2M -g 50 -c:a mp2"
    output_of([*FFMPEG, *sources.split(), "-t", 20, *codecs.split(), path])


def least_bitrate(fits: Callable[[int], bool], mean: int) -> int:
    """To within half a per cent."""
    low, high = mean * 9 // 10, mean * 3
    require(fits(high), "three times the mean is not enough")
    while high - low > high / 200:
        middle = (low + high) // 2
        low, high = (low, middle) if fits(middle) else (middle, high)
    return high


def fill(folder: Path, _rounds: int, _seconds: int, count: int = 6) -> None:
    if "HEADROOM_TSCHECK" not in os.environ:
        print("The fill is judged by tscheck, and HEADROOM_TSCHECK is not set")
        return
    sources, result = [folder / f"{number}.ts" for number in range(count)], folder / "out.ts"
    for number, source in enumerate(sources):
        make_peaky(source, number)
    expected = sorted(count for source in sources for count in frames(source))
    limit = tscheck("limit", *sources)

    def is_whole_and_in_time() -> bool:
        faults = tscheck("decoder", result)["faults"]
        return not any(name.startswith("late") for name in faults) and sorted(frames(result)) == expected

    def by_headroom(bitrate: int) -> bool:
        inputs = {f"in{at}": source.name for at, source in enumerate(sources)}
        output = {"url": result.name, "bitrate": bitrate, "services": [{"input": name} for name in inputs]}
        (folder / "fill.yaml").write_text(json.dumps({"inputs": inputs, "outputs": {"qam": output}}))
        output_of([HEADROOM, "run", folder / "fill.yaml", "--offline"])
        return is_whole_and_in_time()

    def by_ffmpeg(bitrate: int) -> bool:
        command: list[object] = [*FFMPEG, *(word for source in sources for word in ("-i", source))]
        for at in range(count):
            command += ["-map", at, "-program", f"program_num={at + 1}:st={2 * at}:st={2 * at + 1}"]
        output_of([*command, "-c", "copy", "-muxrate", bitrate, result])
        return is_whole_and_in_time()

    mean = limit["mean_bitrate"]
    print(f"{count} peaky services with a mean of {mean / 1e6:.2f} Mb/s: the least bitrate with no frame late or lost")
    print(f"  {'the limit':10} {limit['least_bitrate'] / 1e6:6.2f} Mb/s, {mean / limit['least_bitrate']:.1%} full")
    for name, fits in (("headroom", by_headroom), ("ffmpeg", by_ffmpeg)):
        least = least_bitrate(fits, mean)
        fits(least)
        others = sum(tscheck("decoder", result)["faults"].values())
        print(f"  {name:10} {least / 1e6:6.2f} Mb/s, {mean / least:.1%} full, {others} other decoder faults")
