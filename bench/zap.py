"""Fast channel change: how long until the first picture, and many bursts at once."""

import contextlib
import itertools
import json
import multiprocessing
import random
import socket
import statistics
import struct
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from daemon import call
from gaps import GROUP, lateness
from measure import FFMPEG, HEADROOM, cpu_so_far, output_of, require, resident_bytes, start

SERVER = "10.77.0.1"
VIDEO_PID = 0x100


def zap_lineup(folder: Path, host: str, options: str, channel: dict[str, object]) -> Path:
    """3.75 Mb/s of MPEG-2 with open GOPs of 2 s."""
    picture = "testsrc2=size=720x576:rate=25,noise=alls=6:allf=t"
    video = "-c:v mpeg2video -g 48 -bf 2 -sc_threshold 1000000000 -b:v 3200k -maxrate 3200k -bufsize 1835k"
    output_of(
        [*FFMPEG, "-f", "lavfi", "-i", picture, "-f", "lavfi", "-i", "sine=sample_rate=48000", "-t", 48]
        + f"{video} -r 24 -c:a mp2 -b:a 128k -muxrate 3750k".split()
        + [folder / "news.ts"]
    )
    (folder / "token").write_text(f"{random.getrandbits(128):032x}")
    served: dict[str, object] = {"output": "news"}
    lineup = {
        "control": {"listen": f"{host}:8480"} | ({} if host == "127.0.0.1" else {"token_file": "token"}),
        "inputs": {"news": "file:news.ts?loop=true"},
        "outputs": {"news": {"url": f"rtp://{GROUP[0]}:{GROUP[1]}{options}", "passthrough": "news"}},
        "zap": {"listen": f"{host}:8027", "max_per_client": 50, "channels": {"news": served | channel}},
    }
    (folder / "zap.yaml").write_text(json.dumps(lineup))
    return folder / "zap.yaml"


@contextlib.contextmanager
def headend_across_a_cable(lineup: Path) -> Iterator[None]:
    """Runs the daemon in a network namespace of its own, which is joined to this one by a veth pair."""
    setup = f"ip link set lo up; ip address add {SERVER}/24 dev headend; ip link set headend up"
    script = f'until ip link show headend; do sleep 0.1; done; {setup}; exec "$0" run "$1"'
    daemon = start(["unshare", "--net", "sh", "-c", script, HEADROOM, lineup])
    try:
        time.sleep(0.5)
        for command in (
            f"link add home type veth peer name headend netns {daemon.pid}",
            "address add 10.77.0.2/24 dev home",
            "link set home up",
        ):
            output_of(["ip", *command.split()])
        time.sleep(8)
        yield
    finally:
        daemon.terminate()
        daemon.wait()


def by_tuner(mode: str) -> float:
    command = [HEADROOM, "tune", f"http://{SERVER}:8480/channels/news.sdp", "--interface", "home", "--mode", mode]
    length = "2700ms" if mode == "plain" else "800ms"
    report = json.loads(output_of([*command, "--out", "/dev/null", "--duration", length, "--json"]))
    require(report["mode"] == mode and report["first_picture_ms"], f"{mode} gave {report}")
    return float(report["first_picture_ms"])


def by_http() -> float:
    """Until the second picture starts."""
    began = time.monotonic()
    with socket.create_connection((SERVER, 8480), timeout=10) as sock, sock.makefile("rb") as stream:
        sock.sendall(b"GET /channels/news.ts HTTP/1.1\r\nHost: headend\r\n\r\n")
        while stream.readline().strip():
            pass
        pictures: list[bytes] = []
        while len(pictures) < 2:
            packet = stream.read(188)
            pictures += [packet] if int.from_bytes(packet[1:3]) == 0x4000 | VIDEO_PID else []
    require(b"\0\0\1\xb3" in pictures[0], "HTTP began without a sequence header")
    return (time.monotonic() - began) * 1e3


def changes(folder: Path, _rounds: int, _seconds: int, count: int = 200) -> None:
    modes = ["plain", "http", "low-rate", "two-step", "burst"]

    def change(mode: str) -> float:
        time.sleep(random.uniform(0, 2))
        return by_http() if mode == "http" else by_tuner(mode)

    with headend_across_a_cable(zap_lineup(folder, SERVER, "?interface=headend", {"acquisition": "500k"})):
        with ThreadPoolExecutor(30) as pool:
            times = list(pool.map(change, modes * count))
    print(f"Milliseconds until a whole first picture, over {count} changes each: median, 95th percentile, worst")
    slowest = sorted(times[:: len(modes)])[count * 95 // 100 - 1]
    for at, mode in enumerate(modes):
        own = sorted(times[at :: len(modes)])
        usual = own[count * 95 // 100 - 1]
        print(f"  {mode:9} {statistics.median(own):6.0f} {usual:6.0f} {own[-1]:6.0f}   {usual / slowest:.3f} of plain")


def require_unbroken(home: socket.socket) -> None:
    """What waits in the socket is the start of its first burst, as far as that fitted."""
    numbers = []
    with contextlib.suppress(BlockingIOError):
        while datagram := home.recv(2048, socket.MSG_DONTWAIT):
            numbers += [int.from_bytes(datagram[12:14])] if len(datagram) > 1316 else []
    steps = {(later - earlier) % 65536 for earlier, later in itertools.pairwise(numbers[:40])}
    require(len(numbers) >= 40 and steps == {1}, "a receiver did not get its burst")


def bursts(folder: Path, _rounds: int, seconds: int, count: int = 200) -> None:
    """Each receiver asks for at least 2 s of backlog, and for a new burst before it has caught up."""
    lineup = zap_lineup(folder, "127.0.0.1", "", {})
    settings = json.loads(lineup.read_text())
    (folder / "bare.yaml").write_text(json.dumps({**settings, "zap": {"listen": "127.0.0.1:8027"}}))
    bare = start([HEADROOM, "run", folder / "bare.yaml"])
    time.sleep(6)
    without = resident_bytes(bare)
    bare.terminate()
    bare.wait()
    request = struct.pack("!BBHIIIBxHBxHI", 0x86, 205, 6, 1, 1, 1 << 24, 1, 0, 2, 4, 2000)
    goodbye = struct.pack("!BBHI", 0x81, 203, 1, 1)
    with contextlib.ExitStack() as stack, multiprocessing.Pool(1) as watcher:
        daemon = stack.enter_context(start([HEADROOM, "run", lineup]))
        stack.callback(daemon.terminate)
        time.sleep(6)
        memory, cached = resident_bytes(daemon) - without, call("channels")["channels"][0]["cached_bytes"]
        quiet = watcher.apply(lateness, [seconds])
        homes = [stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM)) for _ in range(count)]
        for number, home in enumerate(homes):
            home.bind((f"127.0.1.{number + 1}", 0))
        watching, began, before = watcher.apply_async(lateness, [seconds]), time.monotonic(), cpu_so_far(daemon)
        while not watching.ready():
            for home in homes:
                home.sendto(goodbye + request, ("127.0.0.1", 8027))
            watching.wait(3)
            require(call("channels")["transfers"] == count, "some bursts were not running")
        taken, status = time.monotonic() - began, call("channels")["channels"][0]
        cores, (late, lost) = (cpu_so_far(daemon) - before) / taken, watching.get()
        require(lost == 0 and not call("alarms?history")["alarms"], "the output lost datagrams, or there was an alarm")
        for home in homes:
            require_unbroken(home)
    rate = status["modes"]["burst"]["bytes"] * 8 / taken
    require(rate > count * 3.75e6 * 1.45, f"the bursts came to only {rate / 1e6:.0f} Mb/s")
    print(f"{count} bursts at once of a 3.75 Mb/s channel: {rate / 1e6:.0f} Mb/s in {cores:.2f} cores")
    print(f"  the output's latest datagram: {late:.1f} ms late; without bursts, {quiet[0]:.1f} ms")
    print(f"  memory: {memory / 1e6:.2f} MB for {cached / 1e6:.2f} MB cached, {memory / cached:.2f} times", flush=True)
