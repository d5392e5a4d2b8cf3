"""A hundred live HLS channels from one nginx, taken by Headroom or by an FFmpeg for each."""

import contextlib
import shutil
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from daemon import call
from headend import Lineup, write_lineup
from measure import AUDIENCE, FFMPEG, HEADROOM, Command, compare, cpu_so_far, output_of, require, resident_bytes, start

CHANNELS = 100
URLS = [f"http://127.0.0.1:8100/live.m3u8?channel={at}" for at in range(CHANNELS)]
NGINX = """daemon off; master_process off; pid nginx.pid; events {}
http { access_log off; sendfile on; server { listen 127.0.0.1:8100; root .; }
client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t; }"""


@contextlib.contextmanager
def live_origin(folder: Path) -> Iterator[None]:
    """H.264 and AAC of 4 Mb/s in all, in segments of 4 s."""
    sources = "-f lavfi -i testsrc2=size=1280x720:rate=25,noise=alls=8:allf=t -f lavfi -i sine=sample_rate=48000 -t 16"
    coding = "-c:v libx264 -preset veryfast -b:v 3750k -maxrate 4M -bufsize 4M -g 50 -sc_threshold 0 -c:a aac -b:a 128k"
    output_of([*FFMPEG, *sources.split(), *coding.split(), folder / "channel.mp4"])
    (folder / "nginx.conf").write_text(NGINX)
    packaging = "-c copy -hls_time 4 -hls_list_size 6 -hls_flags delete_segments".split()
    processes = [
        start([shutil.which("nginx") or "/usr/sbin/nginx", "-p", folder, "-e", "error.log", "-c", "nginx.conf"]),
        start([*FFMPEG, "-re", "-stream_loop", -1, "-i", folder / "channel.mp4", *packaging, folder / "live.m3u8"]),
    ]
    try:
        time.sleep(17)
        yield
    finally:
        for process in processes:
            process.kill()
            process.wait()


def proportional_bytes(process: "subprocess.Popen[bytes]") -> int:
    """A page that processes share counts for each in part."""
    lines = Path(f"/proc/{process.pid}/smaps_rollup").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("Pss:")) * 1024


def hls(folder: Path, rounds: int, seconds: int) -> None:
    inputs = {f"in{at}": url for at, url in enumerate(URLS)}
    targets = [f"udp://127.0.0.1:{6000 + at}" for at in range(CHANNELS)]
    apart = {f"o{at}": {"url": targets[at], "passthrough": f"in{at}"} for at in range(CHANNELS)}
    multiplexes: Lineup = {
        f"qam{at}": {
            "url": targets[at],
            "bitrate": "qam256-a",
            "services": [{"input": f"in{10 * at + n}"} for n in range(10)],
        }
        for at in range(CHANNELS // 10)
    }
    memory: dict[str, list[tuple[int, int]]] = {}

    def contender(name: str, commands: list[Command]) -> Callable[[], float]:
        def timed() -> float:
            warm_up = 25 if name == "ffmpeg" else 6
            watch = [str(AUDIENCE), str(CHANNELS), str(warm_up)]
            with subprocess.Popen(watch, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as audience:
                began, processes = time.monotonic(), [start(command) for command in commands]
                time.sleep(began + warm_up - time.monotonic())
                before, sizes = sum(map(cpu_so_far, processes)), []
                for _ in range(4):
                    time.sleep(seconds / 4)
                    sizes.append((sum(map(resident_bytes, processes)), sum(map(proportional_bytes, processes))))
                taken = sum(map(cpu_so_far, processes)) - before
                rows = [[int(word) for word in line.split()] for line in audience.communicate()[0].splitlines()]
            videos = [breaks for _, _, _, payloads, breaks in rows if payloads * 1504 > 3e6 * seconds]
            if name == "headroom":
                taken_in = [
                    each for each in call("status")["inputs"] if each["packets"] * 1504 > 3.5e6 * (warm_up + seconds)
                ]
                videos = [each["continuity_errors"] + each["downloads"][0]["underruns"] for each in taken_in]
            for process in processes:
                process.kill()
                process.wait()
            require(videos == [0] * CHANNELS, f"{name} had {len(videos)} videos, with {sum(videos)} breaks")
            memory.setdefault(name, []).append(max(sizes))
            return taken

        return timed

    def by_headroom(name: str, outputs: Lineup) -> list[Command]:
        return [
            [
                HEADROOM,
                "run",
                write_lineup(folder / f"{name}.yaml", {"control": {}, "inputs": inputs, "outputs": outputs}),
            ]
        ]

    commands: dict[str, list[Command]] = {
        "headroom": by_headroom("inputs", {}),
        "multiplexed": by_headroom("multiplexes", multiplexes),
        "sent apart": by_headroom("apart", {**apart}),
        "in bursts": by_headroom("bursts", {name: {**keys, "pacing": "20ms"} for name, keys in apart.items()}),
        "ffmpeg": [
            [*FFMPEG, "-re", "-i", url, "-c", "copy", "-f", "mpegts", f"{to}?pkt_size=1316"]
            for url, to in zip(URLS, targets)
        ],
    }
    with live_origin(folder):
        title = f"{CHANNELS} HLS channels of 4 Mb/s: taken in, also multiplexed, or each sent on, for {seconds} s"
        compare(title, rounds, {name: contender(name, each) for name, each in commands.items()})
    for name, sizes in memory.items():
        resident, proportional = (statistics.median(each) / 1e6 for each in zip(*sizes))
        print(f"  {name:11} {resident:5.0f} MB resident, {proportional:5.0f} MB with shared pages counted once")
