"""Live multiplexes of ten inputs each, with and without data; and the cost of analysing one."""

import contextlib
import json
import os
import time
from collections.abc import Iterator
from pathlib import Path

from daemon import call
from measure import FFMPEG, HEADROOM, QAM256_B, RELAY, Command, compare, cpu_seconds, make_channel, output_of
from measure import cpu_so_far, require, resident_bytes, start


def sources_of(multiplex: int) -> list[str]:
    return [f"udp://239.1.{multiplex}.{at + 1}:{5000 + 10 * multiplex + at}" for at in range(10)]


def target_of(multiplex: int) -> str:
    return f"udp://239.2.1.{multiplex + 1}:6000"


@contextlib.contextmanager
def sending(folder: Path, count: int, seconds: int = 30) -> Iterator[None]:
    if not (folder / "channel.ts").exists():
        make_channel(folder / "channel.ts", seconds)
    outputs = {f"o{at}": {"url": sources_of(at), "passthrough": "a"} for at in range(count)}
    (folder / "sender.yaml").write_text(json.dumps({"inputs": {"a": "file:channel.ts?loop=true"}, "outputs": outputs}))
    with start([HEADROOM, "run", folder / "sender.yaml"]) as sender:
        try:
            yield
        finally:
            sender.terminate()


def headend(folder: Path, count: int, with_data: bool = False) -> Command:
    (folder / "data").mkdir(exist_ok=True)
    (folder / "data/index.html").write_text("<p>" + os.urandom(50_000).hex())
    stages = [
        {"carousel": {"carousels": "portal", "bitrate": "500k"}},
        {"assets": {"service": 1, "asset": "menu", "air": "500k"}},
        {"privatestuff": {"files": "data", "from": ["adaptation", "video"]}},
    ]
    inputs = {f"in{at}-{place}": url for at in range(count) for place, url in enumerate(sources_of(at))}
    outputs = {
        f"qam{at}": {
            "url": target_of(at),
            "bitrate": QAM256_B,
            "services": [{"input": f"in{at}-{place}"} for place in range(10)],
            "stages": stages if with_data else [],
        }
        for at in range(count)
    }
    event = {"name": "home", "urls": "http://portal.example/", "root": "data"}
    data = {"assets": {"menu": "data"}, "carousels": {"portal": {"events": [event]}}} if with_data else {}
    lineup = folder / f"headend-{count}-{with_data}.yaml"
    lineup.write_text(json.dumps({"control": {}, "inputs": inputs, "outputs": outputs, **data}))
    return [HEADROOM, "run", lineup]


def by_ffmpeg(multiplex: int) -> Command:
    command: list[object] = [*FFMPEG]
    for url in sources_of(multiplex):
        command += ["-analyzeduration", "600k", "-i", url + "?overrun_nonfatal=1"]
    for at in range(10):
        command += ["-map", at, "-program", f"program_num={at + 1}:st={2 * at}:st={2 * at + 1}"]
    target = f"{target_of(multiplex)}?pkt_size=1316&bitrate={QAM256_B}&fifo_size=200000"  # Else it sends in bursts.
    return [*command, "-c", "copy", "-muxrate", QAM256_B, "-f", "mpegts", target]


def require_multiplexed(program: object, count: int) -> None:
    for at in range(count):
        analysis = f'"$0" analyze {target_of(at)} --duration 1s --json || true'
        report = json.loads(output_of(["sh", "-c", analysis, HEADROOM]))
        if program == RELAY:  # Its ten streams lie on the same PIDs.
            require(report["packets"] * 1504 > 25e6, "the relay lacks packets")
        else:
            require(sum(each["bitrate"] > 2e6 for each in report["services"]) == 10, f"{program} lacks services")
    for output in call("status")["outputs"] if program == HEADROOM else []:
        require(not output["unsent_packets"] and not output["sheddings"], f"{output['name']} lost packets")
        for stage in output["stages"]:
            require(stage["packets"] > 0, f"the stage {stage['name']} sent nothing")


def steady_cost(commands: list[Command], count: int, seconds: int, warm_up: int) -> tuple[float, int]:
    """CPU seconds once they have started to make `count` multiplexes, and resident bytes."""
    processes = [start(command) for command in commands]
    try:
        time.sleep(warm_up)
        before = sum(map(cpu_so_far, processes))
        time.sleep(seconds)
        cost = sum(map(cpu_so_far, processes)) - before, sum(map(resident_bytes, processes))
        require_multiplexed(commands[0][0], count)
        return cost
    finally:
        for process in processes:
            process.kill()
            process.wait()


def multiplexes(folder: Path, rounds: int, seconds: int, count: int = 4) -> None:
    routes = [",".join([target_of(at), *sources_of(at)]) for at in range(count)]
    with sending(folder, count):
        compare(
            f"{count} live multiplexes of ten 3.75 Mb/s inputs each, for {seconds} s",
            rounds,
            {
                "headroom": lambda: steady_cost([headend(folder, count)], count, seconds, 2)[0],
                "with data": lambda: steady_cost([headend(folder, count, True)], count, seconds, 2)[0],
                "ffmpeg": lambda: steady_cost([by_ffmpeg(at) for at in range(count)], count, seconds, 12)[0],
                "relay 8 ms": lambda: steady_cost([[RELAY, 8, *routes]], count, seconds, 1)[0],
                "relay 32 ms": lambda: steady_cost([[RELAY, 32, *routes]], count, seconds, 1)[0],
            },
        )


def scaling(folder: Path, _rounds: int, seconds: int) -> None:
    print("Live multiplexes of ten inputs each")
    with sending(folder, 10):
        for count in (1, 10):
            taken, resident = steady_cost([headend(folder, count)], count, seconds, 3)
            print(f"  {count:2}: {taken / seconds:.3f} cores, {resident / 1e6:.1f} MB", flush=True)


def analysis(folder: Path, rounds: int, _seconds: int) -> None:
    make_channel(folder / "channel.ts", 60)
    services = [{"input": f"in{at}"} for at in range(10)]
    inputs = {each["input"]: "channel.ts" for each in services}
    outputs = {"qam": {"url": "qam.ts", "bitrate": QAM256_B, "services": services}}
    (folder / "qam.yaml").write_text(json.dumps({"inputs": inputs, "outputs": outputs}))
    output_of([HEADROOM, "run", folder / "qam.yaml", "--offline"])
    cpu_seconds(start(["cat", folder / "qam.ts"]))
    compare(
        "Analysing 60 s of a 38.8 Mb/s multiplex",
        rounds,
        {
            "headroom": lambda: cpu_seconds(start([HEADROOM, "analyze", folder / "qam.ts"])),
            "cat": lambda: cpu_seconds(start(["cat", folder / "qam.ts"])),
        },
    )
