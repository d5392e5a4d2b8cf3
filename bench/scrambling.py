"""The ciphers beside libdvbcsa and `openssl speed`, and what scrambling adds to a whole multiplex."""

import functools
from pathlib import Path

from headend import write_lineup
from measure import BUILD, HEADROOM, QAM256_B, compare, cpu_seconds, make_channel, output_of, start

PACKETS = 1_000_000
# What a qam256-b output sends in its shortest usual round, of 8 ms, and in its longest.
SMALL_BATCH, LARGE_BATCH = 206, 825


def cipher_seconds(way: str, batch: int) -> float:
    return float(output_of([BUILD / "bench/headroom_ciphers", way, PACKETS, batch]))


def openssl_seconds() -> float:
    """For as many pieces of 176 bytes."""
    lines = output_of("openssl speed -mr -seconds 1 -bytes 176 -evp aes-128-cbc".split()).splitlines()
    return PACKETS * 176 / float(lines[-1].split(":")[-1])


def scrambling(folder: Path, rounds: int, _seconds: int) -> None:
    for batch in (SMALL_BATCH, LARGE_BATCH):
        ways = {"headroom": "csa", "with AVX2": "csa-avx2", "libdvbcsa": "libdvbcsa"}
        contenders = {name: functools.partial(cipher_seconds, way, batch) for name, way in ways.items()}
        compare(f"CSA on a million packets of ten services, in batches of {batch}", rounds, {**contenders})
    ciphers = {
        name: functools.partial(cipher_seconds, way, SMALL_BATCH)
        for name, way in {"headroom": "cissa", "IDSA": "idsa"}.items()
    }
    compare("CISSA on a million packets of ten services", rounds, {**ciphers, "openssl": openssl_seconds})

    make_channel(folder / "a.ts", 20)
    (folder / "key").write_text("112233445566")

    def multiplex(scramble: object) -> float:
        services = [{"input": f"in{at}", "scramble": scramble} for at in range(10)]
        lineup: dict[str, object] = {
            "inputs": {f"in{at}": "a.ts" for at in range(10)},
            "scrambling": {"fixed": {"mode": "biss1", "key_file": "key"}},
            "outputs": {"qam": {"url": "/dev/null", "bitrate": QAM256_B, "services": services}},
        }
        return cpu_seconds(start([HEADROOM, "run", write_lineup(folder / "lineup.yaml", lineup), "--offline"]))

    title = "Ten services of 20 s into one qam256-b stream, offline, with CSA"
    compare(title, rounds, {"headroom": lambda: multiplex("fixed"), "clear": lambda: multiplex(False)})
