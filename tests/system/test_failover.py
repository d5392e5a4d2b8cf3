"""Sources that die under the live daemon, as judged by tscheck and FFmpeg."""

import contextlib
import multiprocessing
import time

import wire
from judges import stream_faults
from support import CORPUS, TSCHECK, Case, needs_namespace, pictures

PRIMARY, BACKUP, OUT = ("239.1.1.1", 5000), ("239.2.1.1", 5000), ("239.10.0.1", 5000)
VIDEO, PMT = 0x100, 0x1000


@contextlib.contextmanager
def sender(data, target, start, **options):
    """A process of its own, so that it can be killed."""
    process = multiprocessing.Process(
        target=wire.send, args=[wire.departures(data, target, **options)], kwargs={"start": start}
    )
    process.start()
    try:
        yield process
    finally:
        process.kill()
        process.join()


def stream_type_in(datagram):
    """That of the first component, if the datagram has a PMT."""
    for at in range(0, len(datagram), wire.SIZE):
        if wire.pid_at(datagram, at) == PMT:
            return datagram[at + 17]
    return None


@needs_namespace
class Failover(Case):
    def test_a_killed_primary_costs_no_packet(self):
        real = CORPUS and CORPUS / "ts/dvb-spts-mpeg2-teletext-stuffing.ts"
        data = wire.lengthened((real or self.channel("made.ts", 4)).read_bytes(), 4)
        data = data[: len(data) // wire.DATAGRAM * wire.DATAGRAM]
        source = self.write("source.ts", data)
        lineup = """
inputs:
  a: {url: "udp://239.1.1.1:5000", backup: "rtp://239.2.1.1:5000", failover: {revert: manual}}
outputs:
  qam: {url: out.ts, bitrate: 12M, latency: 300ms, services: [{input: a}]}
  relay: {url: relay.ts, latency: 300ms, passthrough: a}
"""
        with self.daemon(lineup):
            start = time.monotonic() + 0.2
            with sender(data, PRIMARY, start) as primary, sender(data, BACKUP, start + 0.03, rtp=True) as backup:
                time.sleep(2)
                primary.kill()
                backup.join()
            time.sleep(0.6)
        self.assertIn("input_on_backup", self.log)
        self.assertTrue(self.read("relay.ts") == data, "the passthrough differs from its source")
        self.assertEqual(stream_faults(self.folder / "out.ts", 12_000_000), {})
        if real and TSCHECK:
            from carried import carried
            from stream import Stream

            service = self.report()["outputs"][0]["services"][0]
            verdict = carried(Stream(source), Stream(self.folder / "out.ts"), service["program"], service["number"])
            self.assertEqual(verdict["faults"], {})
            self.assert_in_place(verdict, service, has_seams=True)

    def test_a_killed_programme_is_replaced_once_its_last_picture_has_played(self):
        # FFmpeg's pictures come 0.7 s before their play time, and the output holds 0.2 s.
        self.assertAlmostEqual(self.replace_a_killed_programme("{}"), 0.9, delta=0.15)

    def test_a_named_wait_replaces_a_killed_programme_sooner(self):
        self.assertLess(self.replace_a_killed_programme("{after: 150ms}"), 0.2)

    def replace_a_killed_programme(self, failover):
        """Returns the seconds until the PMT changed."""
        own = self.channel("own.ts", 5).read_bytes()
        other = self.channel("other.ts", 5, "1M", "-c:v", "libx264", "-g", 12, "-mpegts_start_pid", 0x300)
        lineup = """
inputs: {a: "udp://239.1.1.1:5000", b: "udp://239.2.1.1:5000"}
outputs:
  qam:
    url: ["udp://239.10.0.1:5000", out.ts]
    bitrate: 4M
    services: [{input: a, number: 7, program: 1, backup: {input: b}, failover: FAILOVER}]
"""
        with self.daemon(lineup.replace("FAILOVER", failover)):
            start = time.monotonic() + 0.1
            with sender(own, PRIMARY, start) as primary, sender(other.read_bytes(), BACKUP, start):
                time.sleep(1.5)
                with wire.listener(*OUT) as viewer:
                    viewer.settimeout(1)
                    primary.kill()
                    killed = time.monotonic()
                    while stream_type_in(viewer.recv(2000)) != 0x1B and time.monotonic() < killed + 2:
                        pass
                    taken = time.monotonic() - killed
                cut = len(self.read("out.ts")) // wire.SIZE * wire.SIZE + 100 * wire.SIZE
                time.sleep(2)
        print(f"\nreplaced after {taken * 1000:.0f} ms")
        shown = pictures(self.write("after.ts", self.read("out.ts")[cut:]), VIDEO)
        self.assertGreater(len(set(shown) & set(pictures(other, 0x300))), 20)
        faults = self.analyze("out.ts")["tr_101_290"]
        pauses = faults["indicators"]["PTS_error"] if taken > 0.7 else 0  # The source's own silence counts as one.
        self.assertEqual(faults["priority_1"] + faults["priority_2"], pauses, faults)
        return taken


class Offline(Case):
    def test_a_file_that_ends_gives_way_to_its_backup(self):
        whole = self.channel("whole.ts", 4).read_bytes()
        self.write("half.ts", whole[: len(whole) // 2 // wire.SIZE * wire.SIZE])
        report = self.offline(
            "inputs: {a: {url: half.ts, backup: whole.ts}}\noutputs: {o: {url: out.ts, services: [{input: a}]}}"
        )
        self.assertEqual(report["alarms_raised"].get("input_on_backup"), 1)
        self.assertTrue(pictures(self.folder / "out.ts", VIDEO) == pictures(self.folder / "whole.ts", VIDEO))
