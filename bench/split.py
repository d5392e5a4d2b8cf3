"""Splitting one input of twenty programmes into an output for each."""

import subprocess
import time
from pathlib import Path

from headend import MPTS_GROUP, Lineup, sending_sources, write_lineup
from measure import AUDIENCE, HEADROOM, Command, compare, cpu_so_far, require, start

PROGRAMMES = 20


def split(folder: Path, rounds: int, seconds: int) -> None:
    targets = {number: f"127.0.0.1:{5999 + number}" for number in range(1, PROGRAMMES + 1)}
    outputs = {f"o{n}": {"url": f"udp://{to}", "services": {"input": "a", "program": n}} for n, to in targets.items()}
    lineup: Lineup = {"inputs": {"a": MPTS_GROUP}, "outputs": outputs}
    (folder / "dvblast.conf").write_text("".join(f"{to}/udp/dvb/epg 1 {n}\n" for n, to in targets.items()))
    source = MPTS_GROUP.removeprefix("udp://") + "/udp"

    def timed(command: Command) -> float:
        with sending_sources(folder, seconds + 10, PROGRAMMES, []), start(command) as process:
            watch = [str(AUDIENCE), str(PROGRAMMES)]
            with subprocess.Popen(watch, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as audience:
                time.sleep(2)
                before = cpu_so_far(process)
                time.sleep(seconds)
                taken = cpu_so_far(process) - before
                rows = [[int(word) for word in line.split()] for line in audience.communicate()[0].splitlines()]
            process.kill()
        videos = [breaks for _, _, _, payloads, breaks in rows if payloads * 1504 > 3.1e6 * seconds]
        require(videos == [0] * PROGRAMMES, f"{command[0]} sent {len(videos)} videos, with {sum(videos)} breaks")
        return taken

    compare(
        f"One live input of {PROGRAMMES} programmes of 3.75 Mb/s into an output for each, for {seconds} s",
        rounds,
        {
            "headroom": lambda: timed([HEADROOM, "run", write_lineup(folder / "split.yaml", lineup)]),
            "dvblast": lambda: timed(["dvblast", "-q", "-D", source, "-c", folder / "dvblast.conf"]),
        },
    )
