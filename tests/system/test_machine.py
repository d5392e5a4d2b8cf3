"""The machine's clock, its ASI card and its limits. Preloaded libraries stand in for the first two."""

import time
from pathlib import Path

from running import CONTROL, DaemonCase, alarm, drain, until
from support import HEADROOM, QAM256_B, needs_namespace


def preloading(name):
    return {"LD_PRELOAD": str(Path(HEADROOM).parent / f"tests/lib{name}.so")}


@needs_namespace
class Machine(DaemonCase):
    def lineup(self, keys):
        self.channel("a.ts")
        output = f"{keys}, services: [{{input: a}}]"
        self.write("lineup.yaml", f"{CONTROL}inputs: {{a: 'file:a.ts?loop=true'}}\noutputs: {{o: {{{output}}}}}\n")

    def test_a_correction_of_the_time_of_day_changes_no_bitrate(self):
        self.lineup("url: 'udp://127.0.0.1:6000', bitrate: 4M")
        sock = self.listen(6000)
        self.start(environment=preloading("slewed_clock"))
        self.assert_flowing(sock)
        drain(sock)
        sock.settimeout(2)
        # How far each datagram is behind 4 Mb/s. The least of a second leaves out the times when this test was held up.
        lags, size, start = [[] for _ in range(4)], 0, time.clock_gettime(time.CLOCK_MONOTONIC_RAW)
        while (size := size + len(sock.recv(2048))) < 4 * 500_000:
            lags[size // 500_000].append(time.clock_gettime(time.CLOCK_MONOTONIC_RAW) - start - size / 500_000)
        self.assertAlmostEqual(min(lags[3]), min(lags[0]), delta=0.02)

    def test_an_asi_card_is_told_the_bitrate_and_each_change_of_it(self):
        def bitrate(start):
            between_bytes, between_packets, normal, big = map(int, daemon.await_log("stuffing", start).split()[1:])
            return 27e6 * 188 * 8 / (190 + 187 * between_bytes + between_packets + big / max(1, normal + big))

        self.lineup("url: 'asi:/dev/zero', bitrate: qam256-b")
        daemon = self.start(environment=preloading("asi_driver"))
        self.assertTrue(QAM256_B < bitrate(0) < QAM256_B * 1.00015)
        seen = len(daemon.written())
        self.lineup("url: 'asi:/dev/zero', bitrate: 8M")
        daemon.hang_up()
        self.assertTrue(8e6 < bitrate(seen) < 8e6 * 1.00015)
        self.lineup("url: 'asi:/dev/zero'")
        daemon.hang_up()
        self.assertIn("needs a constant `bitrate`", until(lambda: alarm("output_failed"), "the alarm")["detail"])

    def test_too_few_descriptors_are_refused_at_the_start_and_at_a_reload(self):
        def inputs(count):
            self.write("lineup.yaml", "inputs:\n" + "".join(f"  i{at}: udp://:{5000 + at}\n" for at in range(count)))

        limited = ["prlimit", "--nofile=100:100"]
        inputs(100)
        daemon = self.launch(prefix=limited)
        self.assertEqual(daemon.popen.wait(20), 1)
        self.assertIn("needs 148 file descriptors, and the limit is 100", daemon.log)
        inputs(52)
        daemon = self.start(prefix=limited)
        inputs(53)
        self.assertIn("needs 101 file descriptors", daemon.hang_up())
        self.assertNotIn("Too many open files", daemon.log)
