"""`prepare`, the `assets` stage and `receive assets`, offline."""

import random
import shutil
import subprocess

from folders import digests, files_of, fill, packets_of, pid_of, tscheck
from support import CORPUS, TSCHECK, Case, needs_corpus, needs_tscheck, pictures
from test_corpus import catalog, kinds

NULL, DATA = 0x1FFF, 0x1E00


class AssetCase(Case):
    def inject(self, source, asset, *stages):
        """One passthrough for each stage, into 0.ts and on."""
        outputs = "".join(
            f"  o{at}: {{url: {at}.ts, passthrough: a, stages: [{{assets: {{asset: site, {stage}}}}}]}}\n"
            for at, stage in enumerate(stages)
        )
        return self.offline(f"assets: {{site: '{asset}'}}\ninputs: {{a: '{source}'}}\noutputs:\n{outputs}")

    def received(self, source, *options):
        shutil.rmtree(self.folder / "got", ignore_errors=True)
        self.headroom("receive", "assets", source, "--out", "got", *options)
        return files_of(self.folder / "got")

    def data_in(self, name):
        return [packet for packet in packets_of(self.read(name)) if pid_of(packet) == DATA]


@needs_corpus
@needs_tscheck
class Corpus(AssetCase):
    def assert_untouched(self, before, name, pmt_pid):
        after = packets_of(self.read(name))
        self.assertEqual(len(after), len(before))
        changed = [(pid_of(old), pid_of(new)) for old, new in zip(before, after) if old != new]
        self.assertEqual({old for old, _ in changed}, {NULL, pmt_pid})
        self.assertLessEqual({new for _, new in changed}, {NULL, pmt_pid, DATA})

    def test_every_programme_becomes_content_that_carries_a_site(self):
        from audit import audit
        from carried import carried
        from stream import Stream

        site = CORPUS / "site/mdn-beginner"
        rows = [row for row in catalog() if row["programmes_with_pmt"] == "1" and float(row["duration_s"] or 0) > 1]
        self.assertGreater(len(rows), 15)
        for row in rows:
            with self.subTest(row["file"]):
                reserve = max(200_000, round(2_400_000 / float(row["duration_s"])))
                self.headroom("prepare", CORPUS / row["file"], "content.ts", "--reserve", reserve)
                content = Stream(self.folder / "content.ts")
                ((number, program),) = content.programs.items()
                faults = kinds(audit(content)["faults"])
                if row["packet_size"] == "188":
                    source = Stream(CORPUS / row["file"])
                    self.assertLessEqual(faults, kinds(audit(source)["faults"]))
                    self.assertLessEqual(kinds(carried(source, content, number, number)["faults"]), {"off time"})

                stages = ["air: 40%", f"air: {reserve // 2}", "aic: 2", "repeat: packet", "aic: 1"]
                report = self.inject("content.ts", site, *stages)
                before = packets_of(self.read("content.ts"))
                for at in range(len(stages)):
                    self.assert_untouched(before, f"{at}.ts", program.pmt_pid)
                    self.assertLessEqual(kinds(audit(Stream(self.folder / f"{at}.ts"))["faults"]), faults)
                share, rate, twice, doubled, once = (self.data_in(f"{at}.ts") for at in range(len(stages)))
                nulls = sum(pid_of(packet) in (NULL, DATA) for packet in packets_of(self.read("0.ts")))
                self.assertAlmostEqual(len(share) / nulls, 0.4, delta=0.004)
                seconds = len(before) * 1504 / self.analyze("content.ts")["bitrate"]
                self.assertAlmostEqual(len(rate) * 1504 / seconds / (reserve // 2), 1, delta=0.01)
                self.assertEqual([packet[4:] for packet in twice], [packet[4:] for packet in once] * 2)
                self.assertEqual((doubled[::2], doubled[1::2]), (once, once))
                self.assertEqual(report["outputs"][2]["stages"][0]["rounds"], 2)
                for name in ("0.ts", "3.ts"):
                    self.assertEqual(tscheck("dsmcc", self.folder / name, DATA)["sha256"], digests(files_of(site)))
                    self.assertEqual(self.received(name, "--pid", DATA), files_of(site))

    def test_a_broadcasters_carousel_is_read(self):
        source = CORPUS / "ts/dsmcc-object-carousel.ts"
        found = digests(self.received(source))
        self.assertEqual(set(found), {"deja.ttf", "index.html", "rj45.gif"})
        self.assertEqual(found, tscheck("dsmcc", source, 0x76A)["sha256"])


class Objects(AssetCase):
    def test_come_back_whole_around_256_sections_and_at_10_mb(self):
        whole = 256 * 4066
        sizes = [0, *range(whole - 46, whole - 42), whole, whole + 1, 10_000_000]  # A file's own header has 44 bytes.
        files = {f"sizes/{size}": random.Random(size).randbytes(size) for size in sizes}
        fill(self.folder / "site", files)
        self.channel("a.ts", 11, "15M")
        self.inject("a.ts", "site", "aic: 1")
        self.assertTrue(self.received("0.ts") == files)
        if TSCHECK:
            self.assertEqual(tscheck("dsmcc", self.folder / "0.ts", DATA)["sha256"], digests(files))

    def test_are_well_formed_to_tshark(self):
        fill(self.folder / "site", {"index.html": b"<p>" * 9000, "a/b.bin": random.Random(1).randbytes(9000)})
        self.channel("a.ts")
        self.inject("a.ts", "site", "aic: 2")
        command = ["tshark", "-r", self.folder / "0.ts", "-o", "mpeg_dsmcc.verify_crc:TRUE", "-Y"]
        shown = subprocess.run([*command, "mpeg_dsmcc", "-V"], capture_output=True, text=True).stdout
        for message in ("Download Server Initiate", "Download Info Indication", "Download Data Block"):
            self.assertIn(message, shown)
        self.assertEqual(subprocess.run([*command, "mpeg_dsmcc && _ws.expert"], capture_output=True).stdout, b"")

    def test_a_missing_or_cut_one_is_named(self):
        self.channel("a.ts")
        self.write(
            "l.yaml",
            "assets: {site: none}\ninputs: {a: a.ts}\n"
            "outputs: {o: {url: o.ts, passthrough: a, stages: {assets: site}}}",
        )
        self.assertRegex(self.headroom("run", "l.yaml", "--offline", status=1).stderr, rb"asset site.*none")
        fill(self.folder / "site", {"large": random.Random(1).randbytes(900_000), "a": b"a"})
        self.inject("a.ts", "site", "aic: 1")
        self.assertIn(b"large", self.headroom("receive", "assets", "0.ts", "--out", "got", status=1).stderr)
        self.assertEqual(files_of(self.folder / "got"), {"a": b"a"})


class Prepare(AssetCase):
    def test_a_ratio_makes_every_nth_packet_a_null_packet(self):
        self.channel("a.ts", 2, "1")
        self.headroom("prepare", "-", "b.ts", "--null-every", 4, input=self.read("a.ts"))
        before, after = packets_of(self.read("a.ts")), packets_of(self.read("b.ts"))
        self.assertEqual({pid_of(packet) for packet in after[3::4]}, {NULL})
        del after[3::4]
        self.assertEqual([packet[:6] + packet[12:] for packet in after], [each[:6] + each[12:] for each in before])

    def test_a_reserve_is_evenly_spread_and_changes_no_picture(self):
        self.channel("a.ts", 4, "1")
        self.headroom("prepare", "a.ts", "b.ts", "--reserve", "300k")
        survey = self.analyze("b.ts")
        nulls = [at for at, packet in enumerate(packets_of(self.read("b.ts"))) if pid_of(packet) == NULL]
        self.assertLess(max(b - a for a, b in zip(nulls, nulls[1:])), 3 * survey["bitrate"] / 300_000)
        self.assertEqual(pictures(self.folder / "b.ts", 0x100), pictures(self.folder / "a.ts", 0x100))
        index = self.read("b.ts.idx")
        (self.folder / "b.ts.idx").unlink()
        self.headroom("prepare", "--reindex", "b.ts")
        self.assertEqual(self.read("b.ts.idx"), index)

    def test_bad_input_is_named_and_leaves_the_old_content(self):
        self.channel("a.ts", 2, "1")
        self.write("b.ts", "old")
        self.write("noise.ts", random.Random(1).randbytes(99_999))
        for arguments, status, words in [
            ("noise.ts b.ts --reserve 300k", 1, "noise.ts"),
            ("none.ts b.ts --null-every 4", 1, "none.ts"),
            ("a.ts b.ts --reserve 100k --bitrate 200k", 1, "--bitrate"),
            ("a.ts b.ts --reserve 300k --program 9", 1, "9"),
            ("a.ts a.ts --reserve 300k", 2, "would replace"),
            ("a.ts b.ts", 2, "--reserve"),
        ]:
            self.assertIn(words, self.headroom("prepare", *arguments.split(), status=status).stderr.decode())
        self.assertEqual(sorted(files_of(self.folder)), ["a.ts", "b.ts", "noise.ts"])
        self.assertEqual(self.read("b.ts"), b"old")
