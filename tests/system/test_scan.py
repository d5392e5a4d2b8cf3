"""Whole networks, as a television finds them from the streams alone."""

import bisect
import datetime
import json
import re

import yaml

import made_tables as made
import television as tv
from listings import MIDNIGHT, UTC
from made_tables import Source, shows
from support import ROOT, Case
from television import Channel, Multiplex

MHZ = 1_000_000
START = MIDNIGHT + datetime.timedelta(minutes=10)
LISTED = {"city.example": shows("City", MIDNIGHT, 24), "radio.example": shows("Päivä", MIDNIGHT, 12, 60)}


def spoken(code):
    return "-metadata:s:a", f"language={code}"


def programmes(languages, **keys):
    """A multiplex in which each programme has its own pictures, and sound in each of its languages."""
    options, streams = [], 0
    for number, codes in languages.items():
        options += ["-map", "0:v"]
        for at, code in enumerate(codes, streams + 1):
            options += ["-map", "1:a", f"-metadata:s:{at}", f"language={code}"]
        members = "".join(f":st={at}" for at in range(streams, streams + 1 + len(codes)))
        options += ["-program", f"program_num={number}{members}"]
        streams += 1 + len(codes)
    return Source(*options, rate=1_500_000, **keys)


class Example(Case):
    def use_example(self, name, sources):
        """Puts files in place of the example's addresses, and changes nothing else."""
        self.assertEqual(self.headroom("check", ROOT / "config" / name).stderr, b"")
        self.lineup = yaml.safe_load((ROOT / "config" / name).read_text())
        self.lineup["listings"]["xmltv"] = self.write("listings.xml", made.xmltv(LISTED)).name
        for each in self.lineup["inputs"]:
            self.lineup["inputs"][each] = f"file:{self.write(each + '.ts', bytes(sources[each])).name}?loop=true"
        for each, output in self.lineup["outputs"].items():
            output["url"] = f"{each}.ts"

    def broadcast(self, seconds):
        """The multiplex that each modulator puts on its frequency."""
        self.offline(yaml.safe_dump(self.lineup), "--start-time", f"{START:%FT%TZ}", "--duration", f"{seconds}s")
        return {
            int(output["delivery"]["frequency"].rstrip("M")) * MHZ: Multiplex(self.folder / output["url"])
            for output in self.lineup["outputs"].values()
        }

    def predicted(self):
        """The rows of the two tables of `check --scan`. It goes by today's date, so it is given today's listings."""
        now = datetime.datetime.now(UTC).replace(microsecond=0)
        self.write("listings.xml", made.xmltv({name: shows("Today", now, 48, 60) for name in LISTED}))
        done = self.headroom("check", "--scan", "lineup.yaml")
        self.assertNotIn(b"warning", done.stderr)
        rows = [re.split(r"\s{2,}", line.strip()) for line in done.stdout.decode().splitlines()]
        heads = [row[0] for row in rows]
        first, second = heads.index("FREQUENCY"), heads.index("CHANNEL")
        return [[row for row in table if len(row) > 1] for table in (rows[first + 1 : second], rows[second + 1 :])]

    def assert_predicted(self, rows, channels, foreign):
        """`check` cannot know the languages on the frequency of another device."""
        self.assertEqual(
            [row[:6] + [word for word in ("hidden", "scrambled") if word in row[-1]] for row in rows],
            [
                [str(each.number), each.name, each.kind.replace("hd", "tv (HD)"), f"{each.frequency // MHZ} MHz"]
                + [str(each.service), "?" if each.frequency == foreign else ", ".join(each.languages)]
                + each.remarks.split()
                for each in channels
            ],
        )


class DvbExample(Example):
    CHANNELS = [
        Channel(1, "One", "tv", ["fin", "swe"], 306 * MHZ, 101),
        Channel(2, "Two", "tv", ["fin"], 306 * MHZ, 102),
        Channel(3, "City TV", "tv", ["fin"], 306 * MHZ, 103),
        Channel(10, "Films", "tv", ["eng"], 322 * MHZ, 302),
        Channel(40, "Shopping", "tv", ["eng"], 330 * MHZ, 401),
        Channel(53, "City TV HD", "hd", ["fin"], 314 * MHZ, 201),
        Channel(801, "Radio Itämeri", "radio", ["fin"], 322 * MHZ, 301),
        Channel(999, "Test card", "tv", ["eng"], 314 * MHZ, 202, "hidden"),
    ]
    RELAYED = {number: shows(name, MIDNIGHT, 4, 40) for number, name in {11: "One", 12: "Two", 13: "Film"}.items()}
    GUIDE = {
        (1, 101): RELAYED[11],
        (1, 102): RELAYED[12],
        (1, 103): LISTED["city.example"],
        (2, 201): LISTED["city.example"],
        (3, 301): LISTED["radio.example"],
        (3, 302): RELAYED[13],
    }

    def satellite(self):
        """Programme 13 has been descrambled, but its tables still say that it is scrambled."""
        source = programmes({11: ["fin", "swe"], 12: ["fin"], 13: ["eng"]})
        source.carry(0x11, made.sdt({11: b"One", 12: b"Two", 13: b"Films"}, scrambled=[13]))
        films = made.pmt(13, [(2, 0x105, b""), (3, 0x106, made.language("eng"))], made.ca_descriptor(0x0B00, 0x300))
        source.carry(0x1002, films, every=0.1).carry(0x300, made.ca_message(0x80, b"ecm"))
        sections = [each for number, events in self.RELAYED.items() for each in made.eit(number, events, number == 13)]
        return source.carry(0x12, *sections, every=1)

    def test_a_television_finds_exactly_the_lineup(self):
        sources = {
            "satellite": self.satellite(),
            "city": Source(*spoken("fin")),
            "city-hd": Source(*spoken("fin"), audio="ac3"),
            "radio": Source(video=None),
            "test-card": Source(*spoken("eng")),
        }
        self.use_example("dvb-network.yaml", sources)
        own = self.broadcast(14)
        ids = ("-mpegts_transport_stream_id", 4, "-mpegts_service_id", 401, "-metadata", "service_name=Shopping")
        cable = own | {330 * MHZ: Multiplex(self.write("old.ts", bytes(Source(*ids, *spoken("eng")))))}
        for home, multiplex in own.items():
            with self.subTest("channels", home=home):
                self.assert_channels(cable, home)
            with self.subTest("network", home=home):
                self.assert_network(multiplex)
            with self.subTest("guide", home=home):
                self.assert_whole_guide(multiplex)
        for frequency, points, symbol_rate in map(tv.cable_delivery, list(tv.nit(own[306 * MHZ])[1].values())[:3]):
            carried = symbol_rate * (points.bit_length() - 1) * 188 / 204
            self.assertAlmostEqual(own[frequency].bitrate, carried, delta=100)
        multiplexes, channels = self.predicted()
        self.assertEqual(
            [row[:4] for row in multiplexes],
            [
                ["306 MHz", "qam256, 6900 ksym/s", "dvb", "1"],
                ["314 MHz", "qam256, 6900 ksym/s", "dvb", "2"],
                ["322 MHz", "qam64, 6875 ksym/s", "dvb", "3"],
                ["330 MHz", "qam64, 6875 ksym/s", "dvb", "4"],
            ],
        )
        self.assert_predicted(channels, self.CHANNELS, 330 * MHZ)
        guides = ["input", "input", "listings", "input", "?", "listings", "listings", "-"]
        self.assertEqual([row[6] for row in channels], guides)

    def assert_channels(self, cable, home):
        self.assertEqual(tv.scan_dvb(cable, home), self.CHANNELS)
        self.assertEqual(tv.scan_dvb(cable, home, tv.NORDIG, 0x87), self.CHANNELS)
        swapped = [each._replace(number={3: 53, 53: 3}.get(each.number, each.number)) for each in self.CHANNELS]
        self.assertEqual(tv.scan_dvb(cable, home, shows_hd=True), sorted(swapped))

    def assert_network(self, multiplex):
        first, streams = tv.nit(multiplex)
        self.assertEqual(tv.dvb_text(dict(first)[0x40]), "Harbour Cable")
        self.assertEqual(tv.cable_delivery(streams[4]), (330 * MHZ, 64, 6_875_000))
        self.assertEqual(tv.bouquets(multiplex), {"Basic": [101, 102, 103, 201, 301]})
        described = [*tv.services(multiplex).items(), *tv.services(multiplex, 0x46).items()]
        self.assertEqual(
            sorted((number, each.name, each.is_scrambled) for (_, number), each in described),
            sorted((each.service, each.name, False) for each in self.CHANNELS),
        )
        second, shown = tv.dvb_clock(multiplex)[-1]
        self.assertAlmostEqual((shown - datetime.datetime(2027, 1, 1, 2, 10)).total_seconds(), second, delta=1.5)

    def assert_whole_guide(self, multiplex):
        self.assertEqual(tv.now_and_next(multiplex), {key: events[:2] for key, events in self.GUIDE.items()})
        self.assertEqual(tv.schedule(multiplex), self.GUIDE)
        for key, service in (tv.services(multiplex) | tv.services(multiplex, 0x46)).items():
            self.assertEqual((service.has_now_next, service.has_schedule), (key in self.GUIDE,) * 2, key)


class AtscExample(Example):
    CHANNELS = [
        Channel("7.1", "Lakeside Public Television", "tv", ["eng", "spa"], 549 * MHZ, 3),
        Channel("7.10", "Weather", "tv", ["eng"], 549 * MHZ, 4),
        Channel("20.1", "Lakeside City TV", "tv", ["eng"], 555 * MHZ, 1),
        Channel("40.1", "Shop", "tv", ["eng"], 561 * MHZ, 1),
        Channel("99.1", "Test", "tv", ["eng"], 555 * MHZ, 3, "hidden"),
        Channel("900", "Radio", "radio", ["spa"], 555 * MHZ, 2),
    ]
    RELAYED = {3: shows("News", MIDNIGHT, 3, 60), 4: shows("Forecast", MIDNIGHT, 6)}

    def test_a_television_finds_exactly_the_lineup(self):
        station = [(3, 7, 1, "WLPT-HD", "Lakeside Public Television"), (4, 7, 2, "Weather", "")]
        alert = made.cable_alert(9, "Take shelter")
        sources = {
            "antenna": programmes({3: ["eng", "spa"], 4: ["eng"]}, audio="ac3").carry_psip(1, station, self.RELAYED),
            "city": Source(*spoken("eng"), "-mpegts_flags", "system_b", audio="ac3"),
            "radio": Source(video=None, audio="ac3"),
            "test-card": Source(*spoken("eng"), audio="ac3"),
            "eas": Source(audio="ac3").carry(tv.PSIP_PID, alert, every=1),
        }
        self.use_example("atsc-network.yaml", sources)
        own = self.broadcast(18)
        old = Source("-mpegts_transport_stream_id", 80, audio="ac3")
        old.describe(made.VIDEO, (0x81, made.AUDIO_PID, made.language("eng") + made.descriptor(0x81, b"\x08\x10\x05")))
        cable = own | {561 * MHZ: Multiplex(self.write("old.ts", bytes(old)))}
        for home, multiplex in own.items():
            with self.subTest(home=home):
                self.assertEqual(tv.scan_atsc(cable, home), self.CHANNELS)
                self.assertEqual({each.modulation for each in tv.virtual_channels(multiplex)}, {"qam256"})
                self.assertAlmostEqual(multiplex.bitrate, 38_810_701, delta=100)
                second, now, daylight_saving = tv.system_times(multiplex)[-1]
                self.assertAlmostEqual((now - START).total_seconds(), second, delta=1.5)
                self.assertEqual(daylight_saving, (False, 0, 0))
                self.assertEqual({each.data for each in multiplex.sections(tv.PSIP_PID, 0xD8)}, {alert})
        self.assertEqual(tv.atsc_guide(own[549 * MHZ]), {"7.1": self.RELAYED[3], "7.10": self.RELAYED[4]})
        self.assertEqual(
            tv.atsc_guide(own[555 * MHZ]), {"20.1": LISTED["city.example"], "900": LISTED["radio.example"], "99.1": []}
        )
        multiplexes, channels = self.predicted()
        self.assertEqual(
            [row[:4] for row in multiplexes],
            [[f"{549 + 6 * at} MHz", "qam256", "atsc", str(78 + at)] for at in range(3)],
        )
        self.assert_predicted(channels, self.CHANNELS, 561 * MHZ)
        self.assertEqual([row[6] for row in channels], ["input", "input", "listings", "?", "-", "listings"])


class SixHundredChannels(Case):
    """Mostly in twenty multiplexes of thirty. Every event changes at the moment when summer time begins."""

    SECONDS_BEFORE, SECONDS_AFTER = 13, 13
    CHANGE_IN_HELSINKI = datetime.datetime(2027, 3, 28, 1, tzinfo=UTC)
    # This also starts a new window of three hours, so EIT-1 becomes EIT-0.
    CHANGE_IN_DENVER = datetime.datetime(2027, 3, 14, 9, tzinfo=UTC)

    def broadcast(self, standard, zone, change, multiplexes=20, each=30):
        """Records the first multiplex."""
        numbers = range(1, multiplexes * each + 1)
        self.guides = {f"c{n}": shows(f"Show {n}", change - datetime.timedelta(hours=1), 48, 60) for n in numbers}
        self.write("listings.xml", made.xmltv(self.guides))
        self.write("a.ts", bytes(Source(video=None, audio="ac3")))
        services = [
            {"input": "a", "program": 1, "number": n, "name": f"Channel number {n}", "channel": n, "xmltv_id": f"c{n}"}
            for n in numbers
        ]
        outputs = {
            f"qam-{at + 1}": {
                "url": "/dev/null" if at else "out.ts",
                "standard": standard,
                "bitrate": "4M" if at else "8M",
                "transport_stream_id": at + 1,
                "delivery": {"frequency": f"{306 + 8 * at}M", "modulation": "qam256", "symbol_rate": "6900k"},
                "services": services[each * at : each * (at + 1)],
            }
            for at in range(multiplexes)
        }
        lineup = {
            "network": {"id": 0xFF01, "name": "Large", "timezone": zone},
            "listings": {"xmltv": "listings.xml"},
            "inputs": {"a": "file:a.ts?loop=true"},
            "outputs": outputs,
        }
        start = change - datetime.timedelta(seconds=self.SECONDS_BEFORE)
        seconds = self.SECONDS_BEFORE + self.SECONDS_AFTER
        self.offline(json.dumps(lineup), "--start-time", f"{start:%FT%TZ}", "--duration", f"{seconds}s")
        self.multiplex = Multiplex(self.folder / "out.ts")

    def assert_repeated(self, name, sections, count, limit):
        """At least `count` different sections, of which none is missed for longer than `limit` seconds."""
        with self.subTest(name):
            gaps = tv.longest_gaps(self.multiplex, sections)
            self.assertGreaterEqual(len(gaps), count)
            self.assertLessEqual(max(gaps.values()), limit)
            early = [each for each in sections if each.time <= limit + 1]
            self.assertEqual(len(tv.longest_gaps(self.multiplex, early)), len(gaps), "some come late at the start")

    def pmts(self):
        return [each for pid in set(self.multiplex.programs().values()) for each in self.multiplex.sections(pid, 2)]

    def test_dvb_tables_keep_the_rates_of_tr_101_211(self):
        change = self.CHANGE_IN_HELSINKI
        self.broadcast("dvb", "Europe/Helsinki", change)
        multiplex = self.multiplex
        self.assert_dvb_rates(30)
        numbers = [each for loop in tv.nit(multiplex)[1].values() for each in tv.channel_numbers(loop).items()]
        self.assertEqual(numbers, [(n, (n, True)) for n in range(1, 601)])
        expected = {((n + 29) // 30, n): self.guides[f"c{n}"][1:3] for n in range(1, 601)}
        self.assertEqual(tv.now_and_next(multiplex), expected)
        first, *_, last = multiplex.sections(tv.TIME_PID, 0x73)
        self.assertEqual(tv.time_offsets(first), ("FIN", 2, change, 3))
        self.assertEqual(tv.time_offsets(last), ("FIN", 3, datetime.datetime(2027, 10, 31, 1, tzinfo=UTC), 2))
        self.assertEqual({f"{shown:%H:%M}" for _, shown in tv.dvb_clock(multiplex)}, {"02:59", "04:00"})

    def test_dvb_tables_keep_the_rates_in_six_full_multiplexes(self):
        self.broadcast("dvb", "Europe/Helsinki", self.CHANGE_IN_HELSINKI, multiplexes=6, each=100)
        self.assert_dvb_rates(100)

    def assert_dvb_rates(self, own):
        """`own` of the 600 services are in this multiplex."""
        self.assert_repeated("PMT", self.pmts(), own, 0.5)
        for name, pid, table_id, count, limit in [
            ("PAT", 0, 0, 1, 0.5),
            ("NIT", tv.NIT_PID, 0x40, 5, 10),
            ("SDT actual", tv.SDT_PID, 0x42, 1, 2),
            ("SDT other", tv.SDT_PID, 0x46, 600 // own - 1, 10),
            ("now/next actual", tv.EIT_PID, 0x4E, 2 * own, 2),
            ("now/next other", tv.EIT_PID, 0x4F, 2 * (600 - own), 10),
            ("TDT", tv.TIME_PID, 0x70, 1, 30),
            ("TOT", tv.TIME_PID, 0x73, 1, 30),
        ]:
            self.assert_repeated(name, self.multiplex.sections(pid, table_id), count, limit)

    def test_atsc_tables_keep_the_rates_of_a_65(self):
        change = self.CHANGE_IN_DENVER
        self.broadcast("atsc", "America/Denver", change)
        multiplex = self.multiplex
        self.assert_atsc_rates()
        own = [(each.number, each.long_name) for each in tv.virtual_channels(multiplex) if each.stream == 1]
        self.assertEqual(own, [(str(n), f"Channel number {n}") for n in range(1, 31)])
        self.assertEqual(tv.atsc_guide(multiplex, [0]), {str(n): self.guides[f"c{n}"][1:4] for n in range(1, 31)})
        signalled = {(now >= change, daylight_saving) for _, now, daylight_saving in tv.system_times(multiplex)}
        self.assertEqual(signalled, {(False, (False, 14, 2)), (True, (True, 0, 0))})

    def test_the_largest_cvct_of_a_whole_network_keeps_the_rates_too(self):
        """In a much larger network, each CVCT lists only its own multiplex, and so is smaller."""
        self.broadcast("atsc", "America/Denver", self.CHANGE_IN_DENVER, multiplexes=6)
        self.assert_atsc_rates()
        self.assertEqual([each.number for each in tv.virtual_channels(self.multiplex)], [*map(str, range(1, 181))])

    def assert_atsc_rates(self):
        multiplex = self.multiplex
        self.assert_repeated("PMT", self.pmts(), 30, 0.4)
        self.assert_repeated("PAT", multiplex.sections(0, 0), 1, 0.1)
        for name, table_id, limit in [("MGT", 0xC7, 0.15), ("CVCT", 0xC9, 0.4), ("STT", 0xCD, 1)]:
            self.assert_repeated(name, multiplex.sections(tv.PSIP_PID, table_id), 1, limit)
        self.assert_repeated("EIT-0", self.first_eit(), 30, 0.5)
        times = multiplex.times(tv.PSIP_PID)
        busiest_second = max(bisect.bisect_left(times, time + 1) - at for at, time in enumerate(times))
        self.assertLessEqual(busiest_second * 188 * 8, 250_000)

    def first_eit(self):
        """The sections that came on whichever PID the latest MGT gave for EIT-0."""
        masters = self.multiplex.sections(tv.PSIP_PID, 0xC7)
        ends = [each.time for each in masters[1:]] + [self.multiplex.seconds]
        return [
            each
            for master, end in zip(masters, ends)
            for each in self.multiplex.sections(tv.listed_tables(master)[0x100][0], 0xCB)
            if master.time <= each.time < end
        ]
