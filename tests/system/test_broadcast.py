"""Five real streams into one qam256-b multiplex, offline and live, as judged by tscheck and FFmpeg."""

import math
import os
import time

import wire
from support import CORPUS, QAM256_B, Case, needs_corpus, needs_namespace, needs_tscheck, pictures

BROADCAST = ["dvb-mpts-h264-nulls", "dvb-spts-h264-scrambled-nulls", "dvb-spts-mpeg2-teletext-stuffing"]
STREAMS = [*BROADCAST, "spts-h264-nulls-10s", "spts-h264-scte35-80s"]


def lineup(urls, output, latency):
    inputs = "".join(f"  {name}: {url}\n" for name, url in zip(STREAMS, urls))
    services = ", ".join(f"{{input: {name}}}" for name in STREAMS)
    settings = f"url: '{output}', bitrate: qam256-b, latency: {latency}"
    return f"inputs:\n{inputs}outputs:\n  qam: {{{settings}, services: [{services}]}}\n"


@needs_corpus
@needs_tscheck
class Broadcast(Case):
    def judge(self, sources, result, has_seams=False):
        from audit import audit
        from carried import carried
        from stream import Stream

        output = Stream(result)
        verdict = audit(output, QAM256_B)
        print(f"\n{verdict}")
        self.assertEqual(verdict["faults"], {})
        self.assertLess(verdict["pcr_error_ns"], 50)
        services = self.report()["outputs"][0]["services"]
        self.assertEqual(len(services), 6)
        for service in services:
            with self.subTest(service=service["name"]):
                source = sources[STREAMS.index(service["input"])]
                verdict = carried(Stream(source), output, service["program"], service["number"], math.inf)
                print(service["input"], service["program"], verdict)
                self.assertEqual(verdict["faults"], {})
                if service["input"] in BROADCAST:  # The others break the decoder model.
                    self.assert_in_place(verdict, service, has_seams)
                if "scrambled" not in service["input"]:
                    video = next(pid for pid in service["pids"] if pid["type"] == "video")
                    expected = pictures(source, video["input_pid"])
                    print(f"{len(expected)} pictures")
                    self.assertGreaterEqual(len(expected), 10)
                    shown = pictures(result, video["pid"])
                    self.assertEqual(len(shown), len(expected))
                    self.assertFalse([at for at, crc in enumerate(shown) if crc != expected[at]], "pictures differ")

    def test_offline(self):
        sources = [CORPUS / "ts" / f"{name}.ts" for name in STREAMS]
        self.offline(lineup(sources, "out.ts", "200ms"))
        self.judge(sources, self.folder / "out.ts")

    @needs_namespace
    def test_live_with_jitter_and_drift(self):
        seconds = int(os.environ.get("HEADROOM_LIVE_SECONDS", "10"))
        sources, flows = [], []
        for at, name in enumerate(STREAMS):
            data = wire.lengthened((CORPUS / "ts" / f"{name}.ts").read_bytes(), seconds)
            sources.append(self.write(f"{name}.ts", data))
            target = (f"239.1.1.{at + 1}", 5000)
            flows.append(wire.departures(data, target, rtp=at % 2 == 1, jitter=0.05, ppm=(at - 2) * 15))
        urls = [f"udp://239.1.1.{at + 1}:5000" for at in range(len(STREAMS))]
        with wire.recording(wire.listener("239.10.0.1", 5000), self.folder / "out.ts"):
            # One input has PCRs a second apart, and a packet's time is known only once the next has come.
            with self.daemon(lineup(urls, "udp://239.10.0.1:5000", "1500ms")):
                wire.send(*flows)
                time.sleep(3)  # The packets after the last of those PCRs can take over 2 s to leave.
        print("\n", [entry["clocks"] for entry in self.report()["inputs"]], self.log)
        self.judge(sources, self.folder / "out.ts", has_seams=True)
