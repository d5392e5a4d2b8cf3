"""The tables that Headroom writes, as Wireshark and FFmpeg read them."""

import json
import subprocess

from support import Case

LINEUP = """
network: {id: 0x4001, name: City Cable}
inputs: {a: a.ts}
outputs:
  first:
    url: first.ts
    bitrate: qam256-b
    transport_stream_id: 23
    delivery: {frequency: 219M, modulation: qam256}
    services: [{input: a, program: 1, number: 7, name: Télé 5 €, provider: Привет, channel: 107, pmt_pid: 0x70}]
  second:
    url: second.ts
    bitrate: qam64-a
    delivery: {frequency: 306 MHz}
    services: [{input: a, program: service01, name: Česká 日本}]
"""


class Tables(Case):
    def setUp(self):
        super().setUp()
        self.channel("a.ts", 1)
        self.offline(LINEUP, "--start-time", "2027-03-04T05:06:07Z")

    def fields(self, protocol, *names):
        command = ["tshark", "-r", self.folder / "first.ts", "-o", "mpeg_sect.verify_crc:TRUE", "-Y", protocol]
        command += ["-T", "fields", *(word for name in names for word in ("-e", name))]
        lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
        return lines[-1].split("\t") if lines else None

    def test_wireshark_reads_them_all(self):
        self.assertIsNone(self.fields("_ws.malformed || mpeg_sect.crc.status == 0", "frame.number"))
        self.assertEqual(
            self.fields("mpeg_pat", "mpeg_pat.tsid", "mpeg_pat.prog_num", "mpeg_pat.prog_map_pid"),
            ["0x0017", "0x0000,0x0007", "0x0010,0x0070"],
        )
        self.assertEqual(
            self.fields("dvb_sdt", "dvb_sdt.original_nid", "mpeg_descr.svc.svc_name", "mpeg_descr.svc.provider_name"),
            ["0x4001", "Télé 5 €", "Привет"],
        )
        cable = [f"mpeg_descr.cable_delivery.{name}" for name in ("freq", "modulation", "sym_rate")]
        self.assertEqual(
            self.fields("dvb_nit", "mpeg_descr.net_name.name", "dvb_nit.ts.id", *cable, "mpeg_descr.svc_list.id"),
            ["City Cable", "0x0001,0x0017", "306,219", "0x03,0x05", "6.875,5.3605", "0x0001,0x0007"],
        )
        self.assertIn("4, 2027 05:06:07", self.fields("dvb_tdt", "dvb_tdt.utc_time")[0])
        self.assertIn("4, 2027 05:06:07", self.fields("dvb_tot", "dvb_tot.utc_time")[0])

    def test_ffmpeg_reads_the_names(self):
        for name, expected in [("first.ts", "Télé 5 €"), ("second.ts", "Česká 日本")]:
            command = ["ffprobe", "-v", "error", "-show_programs", "-of", "json", self.folder / name]
            programs = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)["programs"]
            self.assertEqual([program["tags"]["service_name"] for program in programs], [expected])
