"""What the tables say of each service, whatever its input said. Wireshark and GStreamer judge all that they can."""

import datetime
import json
import lzma
import os
import subprocess
import unittest.mock

import yaml

import gstreamer
import made_tables as made
import television as tv
from folders import fill
from listings import MIDNIGHT, UTC
from made_tables import AUDIO, AUDIO_PID, PMT_PID, VIDEO, VIDEO_PID, Source, descriptor, shows, u16
from support import CORPUS, Case, needs_corpus
from television import Multiplex

CABLE = {"frequency": "306M", "modulation": "qam256", "symbol_rate": "6900k"}
STATION = [(1, 7, 1, "WLPT-HD", "Lakeside Public Television")]
ECM = made.ca_message(0x80, b"ecm")
EMM = made.ca_message(0x82, b"emm")


class Signalling(Case):
    def write_lineup(self, sources, outputs, **more):
        """Each source is a looped input. An output is written to NAME.ts, and by default carries input `a` at 2M."""
        inputs = {
            name: f"file:{self.write(f'in-{name}.ts', bytes(each)).name}?loop=true" for name, each in sources.items()
        }
        usual = {"bitrate": "2M", "services": [{"input": "a"}]}
        outputs = {name: {"url": f"{name}.ts"} | usual | keys for name, keys in outputs.items()}
        outputs = {name: {key: value for key, value in keys.items() if value} for name, keys in outputs.items()}
        return self.write("lineup.yaml", json.dumps({"inputs": inputs, "outputs": outputs} | more)).read_text()

    def remux_all(self, sources, outputs, start=MIDNIGHT, seconds=2, **more):
        lineup = self.write_lineup(sources, outputs, **more)
        self.offline(lineup, "--start-time", f"{start:%FT%TZ}", "--duration", f"{seconds}s")
        return [Multiplex(self.folder / f"{name}.ts") for name in outputs]

    def remux(self, source, output=None, **more):
        return self.remux_all({"a": source}, {"out": output or {}}, **more)[0]

    def assert_decoded(self, wanted, prefix, expected, name="out.ts"):
        """The fields of the last frame that the filter selects are as expected, and no frame is malformed."""
        # Wireshark takes the module info of an object carousel for a path of ETV, and runs off its end.
        faults = "(_ws.malformed && !mpeg_dsmcc) || mpeg_sect.crc.status == 0"
        fields = ["_ws.malformed", "mpeg_sect.crc.status", *(prefix + field for field in expected)]
        command = ["tshark", "-r", self.folder / name, "-o", "mpeg_sect.verify_crc:TRUE", "-T", "fields"]
        command += ["-Y", f"({wanted}) || {faults}", *(f"-e{field}" for field in fields)]
        shown = subprocess.run(command, check=True, capture_output=True, text=True, env=os.environ | {"TZ": "UTC"})
        rows = [line.split("\t") for line in shown.stdout.splitlines()]
        self.assertEqual({(row[0], "0" in row[1]) for row in rows}, {("", False)})
        self.assertEqual(dict(zip(expected, rows[-1][2:])), expected)

    def names(self, multiplex):
        return [each.name for each in tv.services(multiplex).values()]


class Dolby(Signalling):
    def sound(self, multiplex):
        audio = multiplex.pmt(1)[1][1]
        return audio.stream_type, {tag: body.hex() for tag, body in audio.descriptors if tag not in (5, 0x0A)}

    def test_ac3_of_atsc_is_signalled_for_dvb(self):
        multiplex = self.remux(Source("-ac", 6, audio="ac3"))
        self.assertEqual(self.sound(multiplex), (6, {0x6A: "c04408"}))
        flags = {"full_service_flag": "0x01", "service_type_flags": "0x00", "number_chan_flags": "0x04"}
        expected = {f"component_type.{name}": value for name, value in flags.items()} | {"bsid": "0x08"}
        self.assert_decoded("mpeg_pmt", "mpeg_descr.ac3.", expected)

    def test_ac3_of_dvb_is_signalled_for_atsc(self):
        multiplex = self.remux(Source("-mpegts_flags", "system_b", audio="ac3"), {"standard": "atsc"})
        self.assertEqual(self.sound(multiplex), (0x81, {0x81: "089005"}))
        self.assertIn((5, b"AC-3"), multiplex.pmt(1)[1][1].descriptors)
        expected = {"sample_rate": "0x00", "bsid": "0x08", "bitrate_code": "0x04", "num_channels": "0x02"}
        self.assert_decoded("mpeg_pmt", "mpeg_descr.ac3.sysa_", expected | {"bsmod": "0x00", "full_svc": "0x01"})

    def test_enhanced_ac3_is_converted_both_ways(self):
        """Both descriptors say: a complete main service in stereo, with bsid 16."""
        sources = {"a": Source(audio="eac3"), "b": Source("-mpegts_flags", "system_b", audio="eac3")}
        outputs = {"dvb": {}, "atsc": {"standard": "atsc", "services": [{"input": "b"}]}, "mpeg": {"standard": "mpeg"}}
        dvb, atsc, mpeg = self.remux_all(sources, outputs)
        self.assertEqual(self.sound(dvb), (6, {0x7A: "c0c210"}))
        self.assertEqual(self.sound(atsc), (0x87, {0xCC: "c0c230"}))
        self.assertEqual(self.sound(mpeg)[0], 0x87)


class ConditionalAccess(Signalling):
    def signalled_as_scrambled(self):
        source = Source().describe(VIDEO, AUDIO, descriptors=made.ca_descriptor(0x0B00, 0x300)).carry(0x300, ECM)
        source.carry(1, made.cat(made.ca_descriptor(0x0B00, 0x301))).carry(0x301, EMM)
        source.carry(0x11, made.sdt({1: b"Films"}, scrambled=[1], descriptors=descriptor(0x53, u16(0x0B00))))
        return source.carry(0x12, *made.eit(1, shows("Film", MIDNIGHT, 2), is_scrambled=True))

    def marks(self, source, **keys):
        """Whether the SDT, its CA identifier, the EIT and the VCT say that it is scrambled; and the DVB multiplex."""
        services = {"services": [{"input": "a"} | keys]}
        dvb, atsc = self.remux_all({"a": source}, {"dvb": services, "atsc": services | {"standard": "atsc"}})
        (service,), (channel,) = tv.services(dvb).values(), tv.virtual_channels(atsc)
        in_eit = bool(dvb.sections(tv.EIT_PID, 0x4E)[-1].body[16] & 0x10)
        return [service.is_scrambled, 0x53 in dict(service.descriptors), in_eit, channel.is_scrambled], dvb

    def test_a_scrambled_service_is_marked_as_such(self):
        marks, multiplex = self.marks(self.signalled_as_scrambled().scramble(VIDEO_PID, AUDIO_PID))
        self.assertEqual(marks, [True] * 4)
        self.assertEqual([multiplex.sections(pid)[-1].data for pid in (0x300, 0x301)], [ECM, EMM])

    def test_a_service_that_was_descrambled_upstream_is_marked_as_clear(self):
        self.assertEqual(self.marks(self.signalled_as_scrambled())[0], [False] * 4)

    def test_scrambled_false_leaves_out_descriptors_ecms_and_emms(self):
        marks, multiplex = self.marks(self.signalled_as_scrambled(), scrambled="false")
        self.assertEqual((marks, multiplex.pmt(1)[0]), ([False] * 4, []))
        self.assertEqual(set(multiplex.offsets), {0, 0x10, 0x11, 0x12, 0x14, VIDEO_PID, AUDIO_PID, PMT_PID})

    @needs_corpus
    def test_a_real_descrambled_service_is_marked_as_clear(self):
        source = (CORPUS / "ts/dvb-mpts-h264-nulls.ts").read_bytes()
        multiplex = self.remux(source, {"bitrate": "20M", "services": [{"input": "a", "program": 8802}]})
        self.assertEqual([each.is_scrambled for each in tv.services(multiplex).values()], [False])

    def test_pids_in_the_private_bytes_of_mediaguard_are_carried_and_followed(self):
        def ecms(first, second):
            return made.ca_descriptor(0x100, first, u16(0x41) + bytes(11) + u16(0xE000 | second, 0x42) + bytes(11))

        def emms(first, second, third):
            return made.ca_descriptor(0x100, first, b"\2" + u16(0xE000 | second, 0x41, 0xE000 | third, 0x42))

        def source(name):
            result = Source().scramble(VIDEO_PID, AUDIO_PID).describe(VIDEO, AUDIO, descriptors=ecms(0x300, 0x301))
            result.carry(1, made.cat(emms(0x302, 0x303, 0x304)))
            for at in range(5):
                result.carry(0x300 + at, made.ca_message(0x80 if at < 2 else 0x82, f"{name}{at}".encode()))
            return result

        def pids_at(body, *places):
            return [int.from_bytes(body[at : at + 2]) & 0x1FFF for at in places]

        # The second input's PIDs clash with the first's, and must move.
        services = [{"input": "a", "number": 1}, {"input": "b", "number": 2}]
        (multiplex,) = self.remux_all({name: source(name) for name in "ab"}, {"out": {"services": services}})
        catalogue = tv.descriptors(multiplex.tables(1, 1)[0xFFFF][0])
        for program, name in enumerate("ab", 1):
            pids = pids_at(dict(multiplex.pmt(program)[0])[9], 2, 17) + pids_at(catalogue[program - 1][1], 2, 5, 9)
            found = [{each.data[3:].decode() for each in multiplex.sections(pid)} for pid in pids]
            self.assertEqual(found, [{f"{name}{at}"} for at in range(5)])


class Time(Signalling):
    def test_the_tot_gives_the_zone_and_its_next_change(self):
        foreign = made.tot(MIDNIGHT, "DEU", 1, MIDNIGHT + datetime.timedelta(days=80), 2)
        self.remux(Source().carry(tv.TIME_PID, foreign), network={"timezone": "America/St_Johns"})
        expected = {"country_code": "CAN", "polarity": "0x01", "offset": "12600.000000000"}
        expected |= {"time_of_change": "Mar 14, 2027 05:30:00.000000000 UTC", "next_time_offset": "9000.000000000"}
        self.assert_decoded("dvb_tot", "mpeg_descr.local_time_offset.", expected)

    def test_without_a_zone_all_outputs_follow_one_input(self):
        change = datetime.datetime(2027, 3, 28, 1, tzinfo=UTC)
        sources = {"a": Source(), "b": Source().carry(tv.TIME_PID, made.tot(MIDNIGHT, "DEU", 1, change, 2))}
        outputs = {"first": {}, "second": {"services": [{"input": "b"}]}}
        for multiplex in self.remux_all(sources, outputs, seconds=6):
            self.assertEqual(tv.time_offsets(multiplex.sections(tv.TIME_PID, 0x73)[-1]), ("DEU", 1, change, 2))

    def test_the_stt_signals_daylight_saving_and_announces_its_end(self):
        for zone, month, day, expected in [
            ("America/New_York", 7, 1, (True, 0, 0)),
            ("America/New_York", 11, 1, (True, 7, 2)),
            ("America/New_York", 11, 8, (False, 0, 0)),
            ("America/Phoenix", 7, 1, (False, 0, 0)),
        ]:
            start = MIDNIGHT.replace(month=month, day=day)
            multiplex = self.remux(Source(), {"standard": "atsc"}, start=start, seconds=1, network={"timezone": zone})
            self.assertEqual({each[2] for each in tv.system_times(multiplex)}, {expected}, (zone, start))


class Delivery(Signalling):
    def test_cable_and_terrestrial_channels_are_announced_and_give_the_bitrate(self):
        terrestrial = {"frequency": "474M", "modulation": "qam16", "bandwidth": "7M", "code_rate": "2/3"}
        terrestrial |= {"guard_interval": "1/8", "transmission_mode": "8k"}
        cable = {"frequency": "306.25M", "modulation": "qam64", "symbol_rate": "6875k"}
        outputs = {"out": {"bitrate": None, "delivery": cable}, "air": {"bitrate": None, "delivery": terrestrial}}
        multiplexes = self.remux_all({"a": Source()}, outputs, seconds=1)
        for multiplex, bitrate in zip(multiplexes, (38_014_706, 12_901_961)):
            self.assertAlmostEqual(multiplex.bitrate, bitrate, delta=100)
        cable = {"freq": "306.25", "modulation": "0x03", "sym_rate": "6.875", "fec_outer": "0x0002"}
        terrestrial = {"centre_freq": "474000000", "bandwidth": "0x01", "constellation": "0x01"}
        terrestrial |= {"code_rate_hp_stream": "0x01", "guard_interval": "0x02", "transmission_mode": "0x01"}
        expected = {f"cable_delivery.{name}": value for name, value in cable.items()}
        expected |= {f"terr_delivery.{name}": value for name, value in terrestrial.items()}
        self.assert_decoded("dvb_nit", "mpeg_descr.", expected)

    def test_a_guess_is_never_announced(self):
        multiplex = self.remux(Source(), {"bitrate": "38M", "delivery": {"frequency": "306M"}}, seconds=1)
        self.assertEqual([tag for tag, _ in tv.nit(multiplex)[1][1]], [0x41])
        self.assertIn(b"the NIT cannot say how to tune to it", self.headroom("check", "lineup.yaml").stderr)

    def test_a_passthrough_is_listed_in_the_nit_and_the_sdt_other(self):
        old = Source("-mpegts_transport_stream_id", 40, "-mpegts_service_id", 41, "-metadata", "service_name=Old")
        passed = {"passthrough": "b", "bitrate": None, "services": None, "delivery": CABLE}
        multiplex, _ = self.remux_all({"a": Source(), "b": old}, {"out": {}, "passed": passed}, seconds=3)
        loop = tv.nit(multiplex)[1][40]
        self.assertEqual((tv.cable_delivery(loop), tv.service_list(loop)), ((306_000_000, 256, 6_900_000), {41: 1}))
        expected = {"dvb_sdt.tsid": "0x0028", "dvb_sdt.svc.id": "0x0029", "mpeg_descr.svc.svc_name": "Old"}
        self.assert_decoded("mpeg_sect.tid == 0x46", "", expected)

    def test_8vsb_has_a_tvct_with_the_pids_of_each_channel(self):
        output = {"standard": "atsc", "bitrate": None, "delivery": {"frequency": "57M", "modulation": "8vsb"}}
        output["services"] = [{"input": "a", "name": "Lobby", "channel": "2.1"}]
        multiplex = self.remux(Source("-metadata:s:a", "language=spa", audio="ac3"), output)
        self.assertAlmostEqual(multiplex.bitrate, 19_392_658, delta=100)
        (channel,) = tv.virtual_channels(multiplex)
        self.assertEqual(channel[:4], ("2.1", "Lobby", "", "8vsb"))
        self.assertEqual(channel.descriptors[0xA1], b"\xe1\0\2" + b"\2\xe1\0\0\0\0" + b"\x81\xe1\1spa")
        table = multiplex.sections(tv.PSIP_PID, 0xC8)[-1]
        self.assertEqual(tv.mgt(multiplex)[0], (tv.PSIP_PID, table.version, len(table.data)))
        self.assertEqual(tv.atsc_guide(multiplex), {"2.1": []})  # A/65 asks for four EITs, even if they are empty.


class Network(Signalling):
    SERVICES = [
        {"input": "a", "program": 1, "number": 7, "channel": 5, "hd_channel": 105},
        {"input": "a", "program": 1, "number": 8, "channel": 900, "visible": False, "type": "radio"},
    ]

    def numbered(self, dialect, **network):
        network |= {"channel_numbers": dialect, "country": "FIN", "name": "Harbour"}
        return tv.nit(self.remux(Source(), {"services": self.SERVICES}, seconds=1, network=network))[1][1]

    def test_channel_numbers_of_eacem_and_dtg(self):
        for dialect, specifier in {"eacem": tv.EACEM, "dtg": tv.DTG}.items():
            loop = self.numbered(dialect)
            self.assertEqual(tv.channel_numbers(loop, specifier), {7: (5, True), 8: (900, False)})
            self.assertEqual(tv.channel_numbers(loop, specifier, 0x88), {7: (105, True)})
            self.assertEqual(dict(loop)[0x83].hex(), "0007fc0500087f84")
        self.assertEqual(dict(loop)[0x86].hex(), "0008fe")
        self.assert_decoded("dvb_nit", "mpeg_descr.", {"private_data_specifier.id": "0x0000233a"})

    def test_channel_numbers_of_nordig(self):
        loop = self.numbered(["nordig", "nordig-2"])
        for tag in (0x83, 0x87):
            self.assertEqual(tv.channel_numbers(loop, tv.NORDIG, tag), {7: (5, True), 8: (900, False)})
        expected = {"id": [7, 8], "visible": [1, 0], "lcn": [5, 900]}
        expected = {f"svc_list.{key}": ",".join(f"{each:#06x}" for each in pair * 2) for key, pair in expected.items()}
        expected |= {"ch_list.name": "Harbour", "country_code": "FIN"}
        self.assert_decoded("dvb_nit", "mpeg_descr.nordig.lcd.", expected)

    def test_bouquets_and_descriptors_of_the_network(self):
        network = {"id": 0xFF01, "bouquets": [{"id": 9, "name": "Basic", "services": [8]}]}
        network["descriptors"] = ["5F 04 00 00 00 28"]
        multiplex = self.remux(Source(), {"services": self.SERVICES, "transport_stream_id": 3}, network=network)
        self.assertEqual(tv.nit(multiplex)[0][1:], [(0x5F, b"\0\0\0\x28")])
        expected = {"dvb_bat.bouquet_id": "0x0009", "dvb_bat.ts.id": "0x0003", "dvb_bat.ts.original_nid": "0xff01"}
        expected |= {"mpeg_descr.bouquet_name.name": "Basic", "mpeg_descr.svc_list.id": "0x0008"}
        self.assert_decoded("dvb_bat", "", expected | {"mpeg_descr.svc_list.type": "0x02"})

    def test_sections_from_a_file_go_out_on_a_new_pid_or_beside_a_table(self):
        update = [made.section(0x4B, 1, bytes(range(250)) * 4, number, 1) for number in range(2)]
        bouquet = made.section(0x4A, 77, made.loop(descriptor(0x47, b"Ready-made")) + made.loop())
        self.write("update.sec", b"".join(update))
        self.write("bat.sec", bouquet)
        files = [{"pid": 0x1F10, "file": "update.sec", "every": "500ms"}, {"pid": 0x11, "file": "bat.sec"}]
        multiplex = self.remux(Source(), {"sections": files}, seconds=4)
        sent = multiplex.sections(0x1F10)
        self.assertEqual([each.data for each in sent[:14]], update * 7)
        self.assertAlmostEqual((sent[12].time - sent[2].time) / 5, 0.5, delta=0.05)
        self.assertEqual((tv.bouquets(multiplex), self.names(multiplex)), ({"Ready-made": []}, ["Service01"]))


class Services(Signalling):
    def test_the_type_follows_from_the_components(self):
        def unnamed(stream_type, descriptors=b""):
            return Source().drop(0x11).describe((stream_type, VIDEO_PID, descriptors), AUDIO)

        cases = [
            (Source(video=None), 2),  # FFmpeg's SDT calls this television.
            (unnamed(0xD2), 1),
            (unnamed(0x42), 1),
            (unnamed(6, descriptor(5, b"AV01")), 1),
            (unnamed(0x24), 0x1F),
            (Source(video="libx264").drop(0x11), 0x16),
            (Source("-s", "1280x720", "-preset", "ultrafast", video="libx264", seconds=1).drop(0x11), 0x19),
        ]
        sources = {f"in{number}": source for number, (source, _) in enumerate(cases, 1)}
        services = [{"input": name, "number": number} for number, name in enumerate(sources, 1)]
        (multiplex,) = self.remux_all(sources, {"out": {"bitrate": "4M", "services": services}})
        expected = [kind for _, kind in cases]
        self.assertEqual([each.type for each in tv.services(multiplex).values()], expected)

    def test_the_type_may_be_named(self):
        types = {"tv": 1, "radio": 2, "hd": 0x19, "uhd": 0x1F, "data": 0x0C, 0x80: 0x80}
        services = [{"input": "a", "program": 1, "number": value, "type": name} for name, value in types.items()]
        multiplex = self.remux(Source(), {"services": services})
        self.assertEqual(tv.service_list(tv.nit(multiplex)[1][1]), {value: value for value in types.values()})

    def test_a_component_takes_a_language_a_stream_type_and_descriptors(self):
        source = Source().describe(VIDEO, (3, AUDIO_PID, made.language("eng") + descriptor(0x52, b"\x09")))
        rule = {"match": {"type": "audio"}, "language": "fin", "stream_type": 4, "descriptors": ["52 01 02"]}
        self.remux(source, {"services": [{"input": "a", "components": [rule]}]})
        expected = {"mpeg_pmt.stream.type": "0x02,0x04", "mpeg_descr.lang.code": "fin"}
        self.assert_decoded("mpeg_pmt", "", expected | {"mpeg_descr.stream_id.component_tag": "0x02"})

    def test_the_sdt_of_another_stream_on_the_same_pid_is_ignored(self):
        tables = [made.sdt({1: b"Name"}), made.sdt({1: b"Wrong", 9: b"Other"}, stream=99)]
        for order in (tables, tables[::-1]):
            multiplex = self.remux(Source().carry(0x11, *order))
            self.assertEqual(self.names(multiplex), ["Name"])
            self.assertEqual(len({each.data for each in multiplex.sections(tv.SDT_PID)}), 1)

    def test_an_unlabelled_name_is_read_in_any_charset_of_iconv(self):
        for charset, name in {"gb2312": "新闻频道", "koi8-r": "Новости"}.items():
            source = Source().carry(0x11, made.sdt({1: name.encode(charset)}))
            self.assertEqual(self.names(self.remux(source, defaults={"inputs": {"charset": charset}})), [name])

    def test_components_on_the_pids_of_dvb_tables_are_no_fault(self):
        source = Source().drop(0x11, PMT_PID).move(VIDEO_PID, 0x11).move(AUDIO_PID, 0x14)
        source.carry(0, made.pat({1: 0x10}), every=0.1)
        source.carry(0x10, made.pmt(1, [(2, 0x11, b""), (3, 0x14, b"")]), every=0.1)
        multiplex = self.remux(source)
        self.assertEqual([(each.stream_type, each.pid >= 0x20) for each in multiplex.pmt(1)[1]], [(2, True), (3, True)])
        self.assertEqual(multiplex.languages(1, is_atsc=False), ["und"])
        self.headroom("analyze", "in-a.ts")

    def test_the_true_cause_of_a_missing_programme_is_given(self):
        damaged = made.pmt(1, [VIDEO, AUDIO])[:-4] + bytes(4)
        for source, words in [(Source().drop(0), "has no PAT"), (Source().carry(PMT_PID, damaged), "bad CRC")]:
            self.write_lineup({"a": source}, {"out": {"services": [{"input": "a", "program": 1}]}})
            self.assertIn(words, self.headroom("check", "lineup.yaml").stderr.decode())


class Applications(Signalling):
    def test_a_reference_to_another_service_follows_its_renumbering(self):
        source = Source().carry(0, made.pat({1: PMT_PID, 2: 0x1001}), every=0.1)
        source.describe(VIDEO, AUDIO, made.ait_component(0x200))
        source.carry(0x200, made.ait(u16(1) + b"\1\xff" + u16(0xFF01, 1, 2) + b"\x0b", b"index.html"))
        source.carry(0x1001, made.pmt(2, [(0x0B, 0x201, descriptor(0x52, b"\x0b"))], pcr_pid=0x1FFF))
        source.carry(0x201, made.section(0x3E, 0, bytes(40)))
        services = [{"input": "a", "program": program, "number": 10 + program} for program in (1, 2)]
        multiplex = self.remux(source, {"transport_stream_id": 9, "services": services}, network={"id": 0xFF05})
        expected = {"onid": "0xff05", "tsid": "0x0009", "svcid": "0x000c", "comp_tag": "0x0b"}
        self.assert_decoded("dvb_ait", "dvb_ait.descr.trpt_proto.", expected)
        self.assertEqual(list(tv.service_list(tv.nit(multiplex)[1][9])), [11, 12])

    def test_an_hbbtv_stage_adds_its_application_to_the_broadcasters_ait(self):
        self.assert_aits_are_merged({})

    def test_it_does_so_in_a_passthrough_too(self):
        self.assert_aits_are_merged({"passthrough": "a", "bitrate": None, "services": None})

    def assert_aits_are_merged(self, output):
        source = Source().describe(VIDEO, AUDIO, made.ait_component(0x200))
        source.carry(0x200, made.ait(u16(3) + b"\1" + made.sized(b"http://tv.example/") + b"\0", b"red.html"))
        fill(self.folder, {"site/index.html": b"<p>Hello</p>"})
        event = {"name": "Sää", "urls": "http://portal.example/", "root": "site/"}
        stage = {"carousel": {"carousels": ["portal"], "bitrate": "200k", "format": "hbbtv"}}
        carousels = {"portal": {"service": 1, "events": event}}
        multiplex = self.remux(source, {"stages": stage} | output, carousels=carousels, seconds=4)
        (component,) = [each for each in multiplex.pmt(1)[1] if 0x6F in dict(each.descriptors)]
        self.assertEqual(dict(component.descriptors)[0x6F][2] & 31, multiplex.sections(component.pid)[-1].version)
        applications = []
        for body in map(tv.Reader, multiplex.tables(component.pid, 0x74)[0x10]):
            body.sized(12)
            reader = tv.Reader(body.sized(12))
            while reader:
                control, loop = reader.take(7)[6], dict(tv.descriptors(reader.sized(12)))
                applications.append((control, tv.dvb_text(loop.get(1, b"")[4:]), loop[0x15].split(b"/")[-1]))
        stream = (self.folder / "out.ts").read_bytes()
        last_half = [stream[at : at + 188] for at in range(len(stream) // 376 * 188, len(stream), 188)]
        ait_pids = {(each[1] & 31) << 8 | each[2] for each in last_half if each[1] & 64 and each[4:6] == b"\0\x74"}
        self.assertEqual(ait_pids, {component.pid}, "no other AIT is sent")
        # Only one application may start by itself.
        self.assertEqual(applications, [(1, "", b"red.html"), (2, "Sää", b"index.html")])
        self.assert_decoded("dvb_ait.sect_num == 1", "dvb_ait.", {"last_sect_num": "1", "app.ctrl_code": "0x02"})


class Guide(Signalling):
    LISTED = {"services": [{"input": "a", "program": 1, "xmltv_id": "c"}]}

    def test_the_guide_and_the_long_name_of_an_atsc_input_reach_both_standards(self):
        events = shows("News", MIDNIGHT, 3, 60)
        source = Source(audio="ac3").carry_psip(1, STATION, {1: events})
        atsc, dvb = self.remux_all({"a": source}, {"atsc": {"standard": "atsc"}, "dvb": {}}, seconds=4)
        self.assertEqual(tv.virtual_channels(atsc)[0][:3], ("7.1", "WLPT-HD", "Lakeside Public Television"))
        self.assertEqual(tv.atsc_guide(atsc, [0]), {"7.1": events})
        self.assertEqual(self.names(dvb), ["Lakeside Public Television"])
        self.assertEqual(list(tv.now_and_next(dvb).values()), [events[:2]])

    def test_the_eit_flags_say_what_is_sent(self):
        sections = made.eit(1, shows("Show", MIDNIGHT, 2))
        sources = {"a": Source().drop(0x11).carry(0x12, *sections), "b": Source().carry(0x12, *sections[:2])}
        promise = bytearray(made.sdt({1: b"Name"})[8:-4])
        promise[5] |= 3
        sources["c"] = Source().carry(0x11, made.section(0x42, 1, bytes(promise)))
        services = [{"input": name, "number": number} for number, name in enumerate(sources, 1)]
        self.remux_all(sources, {"out": {"services": services}})
        expected = {"eit_present_following_flag": "1,1,0", "eit_schedule_flag": "1,0,0"}
        self.assert_decoded("dvb_sdt", "dvb_sdt.svc.", expected)

    def test_the_guide_of_an_input_reaches_the_other_multiplex(self):
        sources = {"a": Source(), "b": Source().carry(0x12, *made.eit(1, shows("Show", MIDNIGHT, 2)))}
        other = {"transport_stream_id": 9, "services": [{"input": "b", "number": 77}]}
        self.remux_all(sources, {"out": {}, "other": other}, seconds=6)
        expected = {"dvb_eit.tsid": "0x0009", "dvb_eit.sid": "0x004d", "mpeg_descr.short_evt.name": "Show 0"}
        self.assert_decoded("mpeg_sect.tid == 0x4f && dvb_eit.sect_num == 0", "", expected)

    def test_now_and_next_does_not_pause_when_all_events_change(self):
        events = shows("Show", MIDNIGHT, 192, 15)
        self.write("tv.xml", made.xmltv({"c": events}))
        services = [{"input": "a", "program": 1, "number": number, "xmltv_id": "c"} for number in range(1, 31)]
        start = events[12].start - datetime.timedelta(seconds=13)
        output = {"bitrate": "8M", "services": services}
        multiplex = self.remux(Source(), output, start=start, seconds=17, listings={"xmltv": "tv.xml"})
        gaps = tv.longest_gaps(multiplex, multiplex.sections(tv.EIT_PID, 0x4E))
        self.assertEqual(len(gaps), 60)
        self.assertLessEqual(max(gaps.values()), 2)
        self.assertEqual(list(tv.now_and_next(multiplex).values()), [events[12:14]] * 30)

    def test_listings_may_be_compressed_with_xz(self):
        events = shows("Show", MIDNIGHT, 2)
        self.write("tv.xml.xz", lzma.compress(made.xmltv({"c": events})))
        multiplex = self.remux(Source(), self.LISTED, listings={"xmltv": "tv.xml.xz"})
        self.assertEqual(tv.now_and_next(multiplex), {(1, 1): events})

    def test_programmes_that_share_a_slot_are_one_event(self):
        (slot,) = shows("", MIDNIGHT, 1)
        titles = ["News", "Weather"]
        clump = {"c": [slot._replace(title=title) for title in titles]}
        self.write("tv.xml", made.xmltv(clump, lambda event: f'clumpidx="{titles.index(event.title)}/2"'))
        multiplex = self.remux(Source(), self.LISTED, listings={"xmltv": "tv.xml"})
        self.assertEqual(tv.now_and_next(multiplex), {(1, 1): [slot._replace(title="News / Weather")]})


class Psip(Signalling):
    def channels(self, multiplex, table_id, *names):
        sections = gstreamer.tables(multiplex, tv.PSIP_PID, table_id)
        return [gstreamer.fields(each, *names) for section in sections for each in section.sources]

    def test_gstreamer_reads_the_cvct_and_the_tvct(self):
        services = [
            {"input": "a", "number": 3, "name": "Süd", "channel": "7.10"},
            {"input": "b", "number": 4, "name": "Radio", "channel": "20.1", "visible": False},
        ]
        cable = {"standard": "atsc", "transport_stream_id": 78, "services": services}
        air = cable | {"bitrate": None, "delivery": {"frequency": "57M", "modulation": "8vsb"}}
        cable |= {"delivery": {"frequency": "549M", "modulation": "qam64"}}
        sources = {"a": Source(audio="ac3").scramble(VIDEO_PID), "b": Source(video=None, audio="ac3")}
        names = "short_name major_channel_number minor_channel_number modulation_mode channel_TSID program_number"
        names += " access_controlled hidden hide_guide service_type"
        for output, table_id, modulation in [(cable, 0xC9, 2), (air, 0xC8, 4)]:
            (multiplex,) = self.remux_all(sources, {"out": output})
            self.assertEqual(
                self.channels(multiplex, table_id, *names.split()),
                [("Süd", 7, 10, modulation, 78, 3, 1, 0, 0, 2), ("Radio", 20, 1, modulation, 78, 4, 0, 1, 1, 3)],
            )

    def test_gstreamer_reads_the_time_and_finds_the_guide_by_the_mgt(self):
        start = MIDNIGHT.replace(month=11)
        events = shows("News", start, 3, 60)
        self.write("tv.xml", made.xmltv({"c": events}))
        output = {"standard": "atsc", "services": [{"input": "a", "xmltv_id": "c"}]}
        more = {"listings": {"xmltv": "tv.xml"}, "network": {"timezone": "America/New_York"}}
        multiplex = self.remux(Source(audio="ac3"), output, start=start, seconds=4, **more)

        (clock,) = gstreamer.tables(multiplex, tv.PSIP_PID, 0xCD)
        self.assertRegex(clock.get_datetime_utc().to_iso8601_string(), "2027-11-01T00:00:0[34]Z")
        self.assertEqual(clock.gps_utc_offset, 18)
        self.assertEqual(gstreamer.fields(clock, "ds_status", "ds_dayofmonth", "ds_hour"), (1, 7, 2))

        (master,) = gstreamer.tables(multiplex, tv.PSIP_PID, 0xC7)
        listed = {each.table_type: (each.pid, each.version_number, each.number_bytes) for each in master.tables}
        self.assertLessEqual({2, 0x100, 0x101, 0x102, 0x103, 0x200}, set(listed))
        for kind, table_id in {2: 0xC9, 0x100: 0xCB}.items():
            section = multiplex.sections(listed[kind][0], table_id)[-1]
            self.assertEqual(listed[kind][1:], (section.version, len(section.data)))

        (guide,) = gstreamer.tables(multiplex, listed[0x100][0], 0xCB)
        self.assertEqual(self.channels(multiplex, 0xC9, "source_id"), [(guide.source_id,)])
        self.assertEqual(
            [(gstreamer.text(each.titles), each.start_time - 18, each.length_in_seconds) for each in guide.events],
            [(each.title, (each.start - tv.GPS_EPOCH).total_seconds(), 3600) for each in events],
        )
        texts = gstreamer.tables(multiplex, listed[0x200][0], 0xCC)
        self.assertEqual(
            {each.etm_id: gstreamer.text(each.messages) for each in texts},
            {
                guide.source_id << 16 | each.event_id << 2 | 2: ("A synopsis of a usual length. " * 7).strip()
                for each in guide.events
            },
        )

    def test_a_channel_that_its_input_hides_stays_hidden_unless_the_lineup_lists_it(self):
        hiding = made.section(0xC8, 1, made.tvct(1, STATION)[8:-4].replace(u16(0x0DC2), u16(0x1FC2)))
        source = Source(audio="ac3").carry(tv.PSIP_PID, hiding)
        keys = [{}, {"visible": True}, {"channel": "9.1"}]
        services = [{"input": "a", "program": 1, "number": at} | more for at, more in enumerate(keys, 1)]
        multiplex = self.remux(source, {"standard": "atsc", "services": services})
        self.assertEqual(sorted(self.channels(multiplex, 0xC9, "program_number", "hidden")), [(1, 1), (2, 0), (3, 0)])

    def test_a_passthroughs_channel_keeps_its_source_id_in_the_other_cvcts(self):
        station = Source(audio="ac3").carry_psip(1, STATION, {1: []})
        passed = {"passthrough": "b", "bitrate": None, "services": None}
        passed["delivery"] = {"frequency": "549M", "modulation": "qam256"}
        outputs = {"out": {"standard": "atsc", "transport_stream_id": 9}, "passed": passed}
        multiplex, _ = self.remux_all({"a": Source(), "b": station}, outputs, seconds=3)
        self.assertIn(("WLPT-HD", 1, 1), self.channels(multiplex, 0xC9, "short_name", "channel_TSID", "source_id"))

    def test_a_tvct_has_only_two_part_numbers_with_a_major_below_100(self):
        output = {"standard": "atsc", "bitrate": None, "delivery": {"frequency": "57M", "modulation": "8vsb"}}
        multiplex = self.remux(Source(), output | {"transport_stream_id": 205}, seconds=1)
        self.assertEqual(self.channels(multiplex, 0xC8, "major_channel_number", "minor_channel_number"), [(7, 1)])

    def test_a_file_of_sections_leaves_the_base_pid_to_the_mgt(self):
        self.write("many.sec", b"".join(made.section(0xD3, at, bytes(900)) for at in range(5)))
        files = [{"pid": tv.PSIP_PID, "file": "many.sec", "every": "100ms"}]
        multiplex = self.remux(Source(), {"standard": "atsc", "sections": files}, seconds=7)
        sent = multiplex.sections(tv.PSIP_PID, 0xD3)
        self.assertAlmostEqual(25 * 1504 / (sent[10].time - sent[5].time), 20_000, delta=1000)
        self.assertLessEqual(max(tv.longest_gaps(multiplex, multiplex.sections(tv.PSIP_PID, 0xC7)).values()), 0.15)
        self.assertIn("may take only 20", self.report()["outputs"][0]["left_out"][0])


class CableAlerts(Signalling):
    def test_an_alert_is_relayed_into_every_atsc_output_and_no_other(self):
        alert = made.cable_alert(9, "A tornado has been sighted. Take shelter now. " * 5)
        sources = {"a": Source(), "eas": Source().carry(tv.PSIP_PID, alert, every=0.5, start=1)}
        outputs = {"first": {"standard": "atsc"}, "second": {"standard": "atsc"}, "dvb": {}}
        *atsc, dvb = self.remux_all(sources, outputs, seconds=3, alert={"input": "eas", "scte18": {"input": "eas"}})
        for multiplex in atsc:
            relayed = multiplex.sections(tv.PSIP_PID, 0xD8)
            self.assertEqual({each.data for each in relayed}, {alert})
            self.assertLess(relayed[0].time, 1.5)
            self.assertGreaterEqual(len(relayed), 2)
            self.assertEqual([each.name for each in tv.virtual_channels(multiplex)], ["Service"] * 2)
        self.assertNotIn(tv.PSIP_PID, dvb.offsets)


class Commands(Signalling):
    def complaint(self, outputs, status, **more):
        self.write_lineup({"a": Source()}, outputs, **more)
        return self.headroom("check", "lineup.yaml", status=status).stderr.decode()

    def drafted(self, source, zone="Europe/Helsinki"):
        """What `init` writes, which `check` must accept."""
        self.write("in.ts", bytes(source))
        with unittest.mock.patch.dict(os.environ, TZ=zone):
            text = self.headroom("init", "in.ts").stdout
        self.assertEqual(self.headroom("check", self.write("lineup.yaml", text)).stderr, b"")
        return yaml.safe_load(text)

    def test_check_refuses_two_multiplexes_on_one_frequency(self):
        words = "another multiplex has the frequency 306M"
        self.assertIn(words, self.complaint({"x": {"delivery": CABLE}, "y": {"delivery": CABLE}}, 2))
        others = [{"transport_stream_id": 40, "delivery": CABLE}]
        self.assertIn(words, self.complaint({"x": {"delivery": CABLE}}, 2, network={"others": others}))

    def test_check_refuses_a_bitrate_that_the_modulation_cannot_carry(self):
        self.assertIn("at most 50870588 b/s", self.complaint({"x": {"bitrate": "51M", "delivery": CABLE}}, 2))
        self.assertEqual(self.complaint({"x": {"bitrate": "50M", "delivery": CABLE}}, 0), "")

    def test_check_warns_of_two_services_on_one_channel_number(self):
        outputs = {name: {"services": [{"input": "a", "name": name.title(), "channel": 5}]} for name in ("one", "two")}
        self.assertRegex(self.complaint(outputs, 0), "channel 5: both 'One' of output one and 'Two' of output two")

    def test_check_suggests_a_key_by_its_meaning(self):
        self.assertRegex(self.complaint({"x": {"services": [{"input": "a", "lcn": 5}]}}, 2), "'lcn'.*'channel'")

    def test_init_writes_the_zone_a_private_network_id_and_the_inputs_channel_number(self):
        numbers = descriptor(0x5F, u16(0, tv.EACEM)) + descriptor(0x83, u16(1, 0xFC00 | 71))
        lineup = self.drafted(Source().carry(tv.NIT_PID, made.nit(numbers)))
        self.assertEqual(lineup["network"], {"id": 0xFF01, "timezone": "Europe/Helsinki"})
        (output,) = lineup["outputs"].values()
        self.assertEqual((output["standard"], output["bitrate"]), ("dvb", "qam256-a"))
        self.assertEqual(output["services"], [{"input": "in", "program": 1, "channel": 71}])

    def test_init_keeps_an_atsc_input_american(self):
        source = Source(audio="ac3").carry_psip(1, [(1, 7, 10, "WLPT", "")], {1: []})
        (output,) = self.drafted(source, "America/Chicago")["outputs"].values()
        self.assertEqual((output["standard"], output["bitrate"]), ("atsc", "qam256-b"))
        self.assertEqual(output["services"], [{"input": "in", "program": 1, "channel": "7.10"}])
