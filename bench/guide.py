"""Loading large listings while an output runs."""

import datetime
import json
import multiprocessing
import random
import time
from pathlib import Path

from daemon import call
from gaps import GROUP, lateness
from measure import HEADROOM, make_channel, require, start


def write_listings(path: Path, channels: int, days: int = 14) -> int:
    """Programmes of 15 to 90 minutes, each with a synopsis of about 250 letters. Gives their count."""
    dice = random.Random(channels)
    words = "über the night garden city report great island kitchen detective wild journey history of lost".split()
    texts = [" ".join(dice.choices(words, k=40)) for _ in range(1000)]
    first = datetime.datetime.now(datetime.timezone.utc).replace(hour=0, minute=0, second=0)
    times = [f"{first + datetime.timedelta(minutes=15 * at):%Y%m%d%H%M%S} +0000" for at in range(days * 96 + 6)]
    count = 0
    with path.open("w") as out:
        out.write("<tv>\n")
        for channel in range(channels):
            at = 0
            while at < days * 96:
                end, text = at + dice.choice([1, 2, 2, 2, 3, 4, 4, 6]), dice.choice(texts)
                out.write(
                    f'<programme start="{times[at]}" stop="{times[end]}" channel="c{channel}">\n'
                    f'  <title lang="de">{text[:24]}</title>\n  <desc lang="de">{text}</desc>\n'
                    "  <category>Drama</category>\n  <rating><value>12</value></rating>\n</programme>\n"
                )
                at, count = end, count + 1
        out.write("</tv>\n")
    return count


def load_listings(folder: Path, channels: int) -> None:
    count = write_listings(folder / "next.xml", channels)
    (folder / "listings.xml").unlink(missing_ok=True)
    services = [{"input": "a", "program": 1, "number": at + 1, "xmltv_id": f"c{at}"} for at in range(channels)]
    # All are encoded. The first ten are on the output that is watched, and the rest wait for their input.
    outputs: dict[str, object] = {
        f"o{at}": {"url": f"udp://127.0.0.1:{6000 + at}", "services": services[at : at + 250]}
        for at in range(10, channels, 250)
    }
    watched = [{"input": "b", "program": 1, "number": at + 1, "xmltv_id": f"c{at}"} for at in range(10)]
    outputs["watched"] = {"url": f"rtp://{GROUP[0]}:{GROUP[1]}", "bitrate": "qam256-b", "services": watched}
    inputs = {"a": "udp://127.0.0.1:5001", "b": "file:b.ts?loop=true"}
    lineup = {"control": {"listen": "127.0.0.1:8480"}, "listings": {"xmltv": "listings.xml", "days": 14}}
    (folder / "listings.yaml").write_text(json.dumps({**lineup, "inputs": inputs, "outputs": outputs}))
    with multiprocessing.Pool(1) as watcher, start([HEADROOM, "run", folder / "listings.yaml"]) as daemon:
        try:
            time.sleep(2)
            quiet = watcher.apply(lateness, [6])
            watching, began = watcher.apply_async(lateness, [6]), time.monotonic()
            (folder / "next.xml").rename(folder / "listings.xml")
            while call("guides")["sources"][0]["programmes"] != count:
                require(time.monotonic() - began < 60, "the listings were not loaded")
                time.sleep(0.02)
            taken, (late, lost) = time.monotonic() - began, watching.get()
            peak = int(Path(f"/proc/{daemon.pid}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024
            require(
                lost == 0 and call("outputs/watched")["stages"][0]["rotation_s"],
                "no EIT went out, or packets were lost",
            )
        finally:
            daemon.terminate()
    size = (folder / "listings.xml").stat().st_size
    print(
        f"  {channels} channels, {count} programmes, {size / 1e6:.0f} MB: {taken:.2f} s, {peak / 1e6:.0f} MB at most;"
        f" the latest datagram {late:.1f} ms late, and {quiet[0]:.1f} ms before",
        flush=True,
    )


def listings(folder: Path, _rounds: int, _seconds: int) -> None:
    make_channel(folder / "b.ts", 2, "800k", 1_500_000)
    print("Fourteen days of listings, from when the file is in place until its events are ready")
    for channels in (125, 250, 500):
        load_listings(folder, channels)
