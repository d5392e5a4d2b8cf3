"""Every real stream of the corpus through `analyze` and `run`."""

import csv
import math

from judges import dolby_of_atsc
from support import CORPUS, Case, needs_corpus, needs_tscheck

BITRATE = 80_000_000


def catalog():
    with open(CORPUS / "catalog.tsv", encoding="utf-8") as file:
        return [row for row in csv.DictReader(file, delimiter="\t") if row["file"].startswith(("ts/", "pcap/"))]


def kinds(faults):
    """The faults of tscheck without their PIDs, which a remultiplexer may move."""
    return {name.split(" 0x")[0] for name in faults}


@needs_corpus
class Corpus(Case):
    def test_analyze_agrees_with_the_catalog(self):
        for row in catalog():
            with self.subTest(row["file"]):
                survey = self.analyze(CORPUS / row["file"])
                found = {
                    "packet_size": survey["packet_size"],
                    "packets": survey["packets"],
                    "cc_errors": survey["continuity_errors"],
                    "af_stuffing_bytes": survey["spare"]["adaptation_stuffing"]["bytes"],
                    "scrambled_packets": sum(pid["scrambled_packets"] for pid in survey["pids"]),
                }
                self.assertEqual(found, {name: int(row[name]) for name in found})
                for ours, theirs in [
                    ("mpeg2_zero_stuffing", "mpeg2_zero_stuffing_bytes"),
                    ("nal_filler", "nal_filler_bytes"),
                ]:
                    expected = int(row[theirs] or 0)
                    self.assertAlmostEqual(
                        survey["spare"][ours]["bytes"], expected, delta=expected / 50 + 200, msg=ours
                    )

    @needs_tscheck
    def test_run_adds_no_fault_and_loses_nothing(self):
        from audit import audit
        from carried import carried
        from decoder import decoder
        from stream import Stream

        for row in catalog():
            with self.subTest(row["file"]):
                bitrate = BITRATE if float(row["duration_s"] or 0) < 3 else 8_000_000
                report = self.offline(
                    f"inputs: {{a: '{CORPUS / row['file']}'}}\noutputs:\n"
                    f"  constant: {{url: constant.ts, bitrate: {bitrate}, services: [{{input: a}}]}}\n"
                    "  variable: {url: variable.ts, services: [{input: a}]}\n"
                    "  same: {url: same.ts, passthrough: a}\n"
                )
                self.assertEqual(report["inputs"][0]["continuity_errors"], int(row["cc_errors"]))
                self.assertEqual(report["outputs"][2]["packets"], int(row["packets"]))
                source = Stream(self.folder / "same.ts")
                if row["packet_size"] == "188" and row["file"].startswith("ts/") and row["pcr_jumps"] == "0":
                    self.assertTrue(source.packets == Stream(CORPUS / row["file"]).packets)
                before = audit(source)["faults"]
                for name, rate in [("constant.ts", bitrate), ("variable.ts", None)]:
                    result = Stream(self.folder / name)
                    after = audit(result, rate)["faults"]
                    self.assertLessEqual(kinds(after), kinds(before), name)
                    lost = [sum(n for k, n in faults.items() if "continuity" in k) for faults in (after, before)]
                    self.assertLessEqual(*lost, name)
                    # What a gap of 1.8 s has cut in two cannot be in time.
                    excused = {"nothing to judge", *(["late"] if row["file"].endswith("pcr-jump.ts") else [])}
                    self.assertLessEqual(kinds(decoder(result)["faults"]), excused, name)
                    for service in report["outputs"][0]["services"]:
                        shift = math.inf if service["retimed"] else 100
                        faults = carried(source, result, service["program"], service["number"], shift)["faults"]
                        dolby = dolby_of_atsc(source.programs[service["program"]])
                        self.assertEqual(faults.pop("stream type", 0), dolby, (name, service))
                        self.assertLessEqual(faults.pop("descriptors lost", 0), 2 * dolby, (name, service))
                        faults = [name for name in faults if "0x1fff" not in name]  # How a PMT says "no ECMs".
                        self.assertEqual(kinds(faults) - self.unjudged(row, source, service), set(), (name, service))

    @staticmethod
    def unjudged(row, source, service):
        """tscheck times packets along one unbroken line of PCRs, which not every stream has."""
        if len(source.pcrs(source.programs[service["program"]].pcr_pid)) < 2:
            return {"nothing to time"}
        return {"off time"} if row["pcr_jumps"] != "0" else set()
