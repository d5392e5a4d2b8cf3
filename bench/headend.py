"""The lineups of a whole headend, and the sources that feed them."""

import contextlib
import datetime
import json
from collections.abc import Iterator
from pathlib import Path

from measure import HEADROOM, QAM256_B, make_channel, make_slate, output_of, start

Lineup = dict[str, object]

GROUPS = [f"udp://239.1.0.{at + 1}:{5000 + at}" for at in range(10)]
MPTS_GROUP = "udp://239.1.0.99:5099"
GAPS_PORT = 5999


def write_lineup(path: Path, lineup: Lineup) -> Path:
    path.write_text(json.dumps(lineup))
    return path


def write_listings(folder: Path) -> None:
    """A day of programmes of half an hour on each of ten channels."""
    first = datetime.datetime.now(datetime.timezone.utc).replace(minute=0, second=0)
    times = [f"{first + datetime.timedelta(minutes=30 * at):%Y%m%d%H%M%S} +0000" for at in range(49)]
    rows = [f'<channel id="c{at}"><display-name>c{at}</display-name></channel>' for at in range(10)]
    rows += [
        f'<programme start="{begin}" stop="{end}" channel="c{at}"><title>Show</title>'
        f'<desc>{"A synopsis of a usual length. " * 5}</desc></programme>'
        for at in range(10)
        for begin, end in zip(times, times[1:])
    ]
    (folder / "listings.xml").write_text("\n".join(["<tv>", *rows, "</tv>"]))


def make_mpts(folder: Path, programmes: int, seconds: int) -> Path:
    """That many programmes of 3.75 Mb/s with their EIT, each on PIDs of its own."""
    result = folder / f"mpts-{programmes}.ts"
    if not result.exists():
        make_channel(folder / "channel.ts", seconds)
        write_listings(folder)
        services = [{"input": f"in{at}", "number": at + 1, "xmltv_id": f"c{at % 10}"} for at in range(programmes)]
        lineup: Lineup = {
            "listings": {"xmltv": "listings.xml"},
            "inputs": {f"in{at}": "channel.ts" for at in range(programmes)},
            "outputs": {"mpts": {"url": result.name, "bitrate": QAM256_B * programmes // 10, "services": services}},
        }
        output_of([HEADROOM, "run", write_lineup(folder / "mpts.yaml", lineup), "--offline"])
    return result


@contextlib.contextmanager
def sending_sources(folder: Path, seconds: int, programmes: int = 10, groups: list[str] = GROUPS) -> Iterator[None]:
    """One channel goes to each of the groups, and a stream of many programmes to another."""
    outputs: Lineup = {"mpts": {"url": MPTS_GROUP, "passthrough": "mpts"}}
    if groups:
        outputs["spts"] = {"url": groups, "passthrough": "spts"}
    inputs = {"mpts": make_mpts(folder, programmes, seconds).name, "spts": "channel.ts"}
    lineup = write_lineup(folder / "sender.yaml", {"inputs": inputs, "outputs": outputs})
    with start([HEADROOM, "run", lineup]) as sender:
        try:
            yield
        finally:
            sender.terminate()


def multiplex(at: int, services: list[Lineup]) -> Lineup:
    ports = [6000 + at] if at else [6000, GAPS_PORT]
    return {"url": [f"udp://127.0.0.1:{port}" for port in ports], "bitrate": QAM256_B, "services": services}


def plain_lineup(folder: Path, count: int) -> Path:
    """Every input has a socket of its own, but they share ten groups, so that the sender leaves the cores free."""
    inputs = {f"in{at}-{place}": url for at in range(count) for place, url in enumerate(GROUPS)}
    outputs = {f"qam{at}": multiplex(at, [{"input": f"in{at}-{place}"} for place in range(10)]) for at in range(count)}
    return write_lineup(folder / "plain.yaml", {"control": {}, "inputs": inputs, "outputs": outputs})


def realistic_lineup(folder: Path, count: int) -> Path:
    """Each multiplex takes five programmes with their EIT from an input that it shares with the next, and five from
    encoders, with listings. One encoder in five has a backup. All have one slate and one alert."""
    if not (folder / "slate.ts").exists():
        make_slate(folder / "slate.ts")
    inputs: Lineup = {"alert": GROUPS[0]}
    outputs = {}
    for at in range(count):
        inputs[f"sat{at // 2}"] = MPTS_GROUP
        services: list[Lineup] = [{"input": f"sat{at // 2}", "program": at % 2 * 5 + n} for n in range(1, 6)]
        for place, url in enumerate(GROUPS[at % 2 * 5 :][:5]):
            inputs[f"in{at}-{place}"] = url if place else {"url": url, "backup": GROUPS[5 - at % 2 * 5]}
            services.append({"input": f"in{at}-{place}", "program": 1, "xmltv_id": f"c{place}"})
        numbered = [service | {"number": 10 * at + n} for n, service in enumerate(services, 1)]
        outputs[f"qam{at}"] = multiplex(at, numbered)
    shared: Lineup = {
        "control": {},
        "listings": {"xmltv": "listings.xml"},
        "defaults": {"services": {"slate": "slate.ts"}},
        "alert": {"input": "alert"},
    }
    return write_lineup(folder / "realistic.yaml", shared | {"inputs": inputs, "outputs": outputs})
