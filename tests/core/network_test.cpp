#include <fmt/format.h>

#include "mpeg/tables/atsc_text.hpp"
#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/received_events.hpp"
#include "mpeg/tables/time_tables.hpp"
#include "support/clocked_engine.hpp"

namespace headroom::test {

namespace {

using namespace tables;

/// The sections that an output sends, and how long a receiver has had to wait for each.
class SectionLog {
public:
    void run(ClockedEngine& clocked, Duration length) {
        const Instant start = clocked.now;
        clocked.run(length, [&](const Packet& packet, Instant time) {
            if (packet.pid() == kPsipPid) {
                psip_times_.push_back(time);
            }
            if (packet.pid() == kPsipPid || (packet.pid() >= kNitPid && packet.pid() <= kTimePid)) {
                assemblers_[packet.pid()].push(packet, [&](ByteView bytes) { take(bytes, time, start); });
            }
        });
        end_ = clocked.now;
    }

    /// In seconds, over all the sections with that table id.
    double longest_wait(std::uint8_t table_id) const {
        Duration longest{};
        for (const auto& [key, wait] : waits_) {
            longest = key[0] == table_id ? std::max({longest, wait.longest, end_ - wait.last}) : longest;
        }
        return to_seconds(longest);
    }
    std::size_t distinct(std::uint8_t table_id) const {
        return std::ranges::count(waits_, table_id, [](const auto& wait) { return wait.first[0]; });
    }
    /// The most in any one second.
    std::int64_t psip_bitrate() const {
        std::int64_t most = 0;
        for (auto first = psip_times_.begin(); first != psip_times_.end(); ++first) {
            most = std::max(most, (std::lower_bound(first, psip_times_.end(), *first + 1s) - first) * kPacketBits);
        }
        return most;
    }

    std::map<std::uint8_t, std::vector<Bytes>> sections;

private:
    struct Wait {
        Instant last;
        Duration longest{};
    };

    void take(ByteView bytes, Instant time, Instant start) {
        sections[bytes[0]].push_back(copy_of(bytes));
        Bytes key{bytes[0]};
        if (const auto section = Section::parse(bytes)) {
            Writer{key}
                .u16(section->extension())
                .u8(section->number())
                .bytes(section->body().first(bytes[0] == 0x4F ? 4 : 0));
        }
        Wait& wait = waits_.try_emplace(key, Wait{start}).first->second;
        wait = {time, std::max(wait.longest, time - wait.last)};
    }

    std::map<Pid, SectionAssembler> assemblers_;
    std::map<Bytes, Wait> waits_;
    std::vector<Instant> psip_times_;
    Instant end_;
};

/// Events of a quarter of an hour, for a day on either side of that time.
EventList quarter_hours(std::int64_t around, std::size_t text_size = 40) {
    EventList list;
    for (std::int64_t start = around - 86400; start < around + 86400; start += 900) {
        ReceivedEvent event{start, start + 900, static_cast<std::uint16_t>(start / 900)};
        const std::string title = std::to_string(start) + std::string(text_size, '.');
        Bytes body{'e', 'n', 'g'};
        Writer{body}.sized8(bytes_of(title)).u8(0);
        append_descriptor(event.descriptors, kShortEventTag, body);
        Writer{event.title_and_rating}.sized8(encode_atsc_string({"eng", title}, 255)).sized12({});
        append_event(list, event, {}, {});
    }
    return list;
}

void give_quarter_hours(ClockedEngine& clocked, std::int64_t around) {
    const auto data = std::make_shared<mux::StageData>();
    data->set(mux::ListedEvents{std::make_shared<EventBook>(EventBook{{{"x", quarter_hours(around)}}, 2})});
    clocked.engine.update_data(data);
}

void send_now_next(Encoder& encoder, std::int64_t second) {
    encoder.other_sections.clear();
    for (const Bytes& section : now_and_next(kEitNowNextId, {{1, 1, 1}}, quarter_hours(second / 900 * 900), second)
                                    .sections(second / 900 % 32)) {
        encoder.other_sections.emplace_back(kEitPid, section);
    }
}

/// Twenty multiplexes of thirty channels. Those of the even ones have listings, and the others their input's guide.
std::string six_hundred_channels(const std::string& zone, const std::string& keys) {
    std::string text = fmt::format(
        "network: {{timezone: {}}}\nlistings: x.xml\ninputs: {{a: 'udp://239.1.1.1:5000'}}\noutputs:\n", zone);
    for (int output = 0; output < 20; ++output) {
        text += fmt::format("  o{0}: {{url: o{0}.ts, bitrate: {1}, {2} services: [", output,
                            output == 0 ? "qam256-b" : "2M", keys);
        for (int number = output * 30 + 1; number <= output * 30 + 30; ++number) {
            text += fmt::format("{{input: a, number: {0}, channel: {0}, name: Channel {0}{1}}},", number,
                                output % 2 == 0 ? ", xmltv_id: x" : "");
        }
        text += "]}\n";
    }
    return text;
}

/// It runs from 15 s before the change to 15 s after it.
SectionLog through_a_change(const std::string& lineup, std::int64_t change) {
    ClockedEngine clocked{lineup, change - 20};
    Encoder& encoder = clocked.encoders[0];
    encoder.bitrate = [](Duration) { return 2e5; };
    encoder.table_interval = 400ms;
    give_quarter_hours(clocked, change);
    send_now_next(encoder, change - 1);
    SectionLog{}.run(clocked, 5s);
    SectionLog log;
    log.run(clocked, 15s);
    send_now_next(encoder, change);
    log.run(clocked, 15s);
    return log;
}

TEST(NetworkForDays, Of600DvbChannelsKeepsItsRepetitionRatesThroughNewEventsAndSummerTime) {
    constexpr std::int64_t kSummerTime = kMidnight + 86L * 86400 + 3600;
    const SectionLog log = through_a_change(six_hundred_channels("Europe/Helsinki", ""), kSummerTime);
    EXPECT_EQ(std::tuple(log.distinct(kEitNowNextId), log.distinct(0x4F)), std::tuple(2U * 30, 2U * 570));
    EXPECT_GE(log.distinct(kOtherSdtId), 19U);
    for (const auto& [table_id, limit] : std::map<std::uint8_t, double>{{kSdtId, 2},
                                                                        {kEitNowNextId, 2},
                                                                        {kNitId, 10},
                                                                        {kOtherSdtId, 10},
                                                                        {0x4F, 10},
                                                                        {kTdtId, 30},
                                                                        {kTotId, 30}}) {
        EXPECT_LT(log.longest_wait(table_id), limit) << int{table_id};
        EXPECT_GT(log.distinct(table_id), 0U);
    }
    for (const Bytes& bytes : std::span{log.sections.at(0x4F)}.last(600)) {
        const Section section = *Section::parse(bytes);
        ASSERT_EQ(read_events(section).at(0).start, kSummerTime + section.number() * 900L) << section.extension();
    }
    // The country, the offset, the day and time of the next change, and the offset after it.
    EXPECT_THAT(copy_of(*decode_tot_descriptors(log.sections.at(kTotId).front())),
                ElementsAre(0x58, 13, 'F', 'I', 'N', 2, 2, 0, 0xF0, 0x34, 1, 0, 0, 3, 0));
    EXPECT_THAT(copy_of(*decode_tot_descriptors(log.sections.at(kTotId).back())),
                ElementsAre(0x58, 13, 'F', 'I', 'N', 2, 3, 0, 0xF1, 0x0D, 1, 0, 0, 2, 0));
}

TEST(NetworkForDays, Of600AtscChannelsKeepsItsRepetitionRatesWithin250Kilobits) {
    const SectionLog log = through_a_change(six_hundred_channels("America/New_York", "standard: atsc,"),
                                            kMidnight + 72L * 86400 + 7L * 3600);
    for (const auto& [table_id, limit] : std::map<std::uint8_t, double>{{kMgtId, 0.15}, {kCvctId, 0.4}, {kSttId, 1}}) {
        EXPECT_LT(log.longest_wait(table_id), limit) << int{table_id};
        EXPECT_GT(log.distinct(table_id), 0U);
    }
    EXPECT_LE(log.psip_bitrate(), 250'000);
    const auto daylight_saving = [](const Bytes& stt) { return Reader{Section::parse(stt)->body().subspan(6)}.u16(); };
    EXPECT_EQ(daylight_saving(log.sections.at(kSttId).front()), 0x6000 + 14 * 256 + 2) << "it starts on the 14th at 2";
    EXPECT_EQ(daylight_saving(log.sections.at(kSttId).back()), 0xE000);
}

TEST(Network, KeepsPsipWithinItsLimitsForEverySizeOfVct) {
    for (const int services : {60, 190, 220}) {
        std::string text =
            "listings: x.xml\ninputs: {a: 'udp://239.1.1.1:5000'}\noutputs: {o: {url: o.ts, bitrate: 10M, standard: "
            "atsc, services: [";
        for (int number = 1; number <= services; ++number) {
            text += fmt::format("{{input: a, number: {0}, name: The channel {0}, xmltv_id: x}},", number);
        }
        ClockedEngine clocked{text + "]}}", kMidnight};
        give_quarter_hours(clocked, kMidnight);
        SectionLog{}.run(clocked, 1s);
        SectionLog log;
        log.run(clocked, 3s);
        EXPECT_LE(log.psip_bitrate(), 250'000) << services;
        EXPECT_LT(log.longest_wait(kMgtId), 0.15) << services;
        EXPECT_LT(log.longest_wait(kCvctId), 0.4) << services;
        EXPECT_EQ(clocked.engine.status(clocked.now).outputs[0].left_out.size(), services > 60 ? 1U : 0U);
    }
}

const std::string kOneNamedService =
    "inputs: {a: 'udp://239.1.1.1:5000'}\noutputs: {o: {url: o.ts, bitrate: 4M, services: [{input: a, name: One}]}}\n";

TEST(Network, LetsNowAndNextGoByTheClockOnceTheInputStopsSendingIt) {
    ClockedEngine clocked{kOneNamedService, kMidnight - 15};
    send_now_next(clocked.encoders[0], kMidnight - 15);
    SectionLog log;
    log.run(clocked, 2s);
    clocked.encoders[0].other_sections.clear();
    const auto starts = [&] {
        std::vector<std::int64_t> found(2);
        for (const Bytes& bytes : std::span{log.sections.at(kEitNowNextId)}.last(2)) {
            for (const ReadEvent& event : read_events(*Section::parse(bytes))) {
                found.at(bytes[6]) = event.start;
            }
        }
        return found;
    };
    log.run(clocked, 12s);
    EXPECT_THAT(starts(), ElementsAre(kMidnight - 900, kMidnight));
    log.run(clocked, 4s);
    EXPECT_THAT(starts(), ElementsAre(kMidnight, 0));
}

TEST(Network, SendsACableAlertWhenTheOverrideStartsAfterATestThatClearsTheLastNumber) {
    ClockedEngine clocked{
        "inputs: {a: 'udp://239.1.1.1:5000'}\nalert: {input: a, except: 2}\noutputs: {o: {url: o.ts, bitrate: 4M, "
        "standard: atsc, services: [{input: a, number: 1}, {input: a, number: 2, channel: '7.3'}]}}",
        kMidnight};
    SectionLog log;
    log.run(clocked, 1s);
    EXPECT_FALSE(log.sections.contains(kCableAlertId));
    std::set<unsigned> numbers;
    for (int round = 0; round < 2; ++round) {
        log.sections.clear();
        clocked.engine.set_alert(clocked.now + 12s, clocked.now);
        log.run(clocked, 13s);
        const std::vector<Bytes>& sent = log.sections.at(kCableAlertId);
        ASSERT_EQ(sent.size(), 21U);
        EXPECT_EQ(std::set(sent.begin() + 1, sent.end()).size(), 1U);
        for (const auto& [bytes, priority] : {std::pair{sent[0], 0}, {sent[1], 11}}) {
            EXPECT_EQ(bytes[1] & 0xC0, 0x80);
            const Section section = *Section::parse(bytes);
            numbers.insert(section.version());
            Reader in{section.body().subspan(3)};
            EXPECT_EQ(text_of(in.bytes(3)), "CIV");
            EXPECT_EQ(text_of(in.sized8()), "CEM");
            in.sized8();
            in.bytes(7);
            EXPECT_EQ(in.u16() & 0x0F, priority);
            in.bytes(8);
            EXPECT_EQ(read_atsc_string(in.sized16()).text, "Emergency alert");
            EXPECT_THAT(copy_of(in.rest()), ElementsAre(1, 0, 0x0C, 0, 1, 0xFF, 0xFC, 7, 0xFC, 3, 0xFC, 0));
        }
    }
    EXPECT_EQ(numbers.size(), 4U);
}

TEST(Network, FindsNoFaultWhenAnotherMultiplexLeavesIt) {
    const std::string one =
        "inputs: {a: 'udp://239.1.1.1:5000'}\noutputs:\n  o: {url: o.ts, bitrate: 5M, services: [{input: a}]}\n";
    ClockedEngine clocked{one + "  p: {url: p.ts, bitrate: 5M, services: [{input: a, number: 2}]}\n", kMidnight};
    send_now_next(clocked.encoders[0], kMidnight);
    SectionLog log;
    log.run(clocked, 10s);
    EXPECT_EQ(std::tuple(log.distinct(kOtherSdtId), log.distinct(0x4F)), std::tuple(1U, 2U));
    clocked.engine.configure(lineup_of(one), {}, clocked.now);
    log.run(clocked, 25s);
    clocked.expect_no_fault();
}

const std::string kTwoMultiplexes =
    "inputs: {a: 'udp://239.1.1.1:5000', b: 'udp://239.1.1.2:5000'}\noutputs:\n"
    "  o: {url: o.ts, bitrate: 20M, services: [{input: a}]}\n"
    "  p: {url: p.ts, bitrate: 20M, services: [{input: b, number: 2}]}\n";

/// Six segments of today's schedule, each with one event. `revision` changes the last.
void send_schedule(Encoder& encoder, std::int64_t midnight, int revision = 0) {
    encoder.other_sections.clear();
    for (std::uint8_t segment = 0; segment < 6; ++segment) {
        const std::int64_t start = midnight + segment * 3L * 3600;
        EventList list;
        append_event(list, {start, start + 600 + (segment == 5 ? revision : 0), segment}, {}, {});
        const auto number = static_cast<std::uint8_t>(segment * 8);
        encoder.other_sections.emplace_back(
            kEitPid, make_section({0x50, 1, 0, number, 40}, EitBody{{1, 1, 1}, number, 0x50}.with(list, list.events)));
    }
}

bool promises_other_schedule(const SectionLog& log) {
    const Section sdt = *Section::parse(log.sections.at(kOtherSdtId).back());
    return decode_sdt({kSdtId, 0, {copy_of(sdt.body())}})->services.at(0).eit_schedule;
}

TEST(NetworkForDays, SendsTheWholeOfAScheduleThatKeepsChangingAndWithdrawsItWithItsInput) {
    ClockedEngine clocked{kTwoMultiplexes, kMidnight + 60};
    SectionLog log;
    for (int second = 0; second < 20; ++second) {
        send_schedule(clocked.encoders[1], kMidnight, second);
        log.run(clocked, 1s);
    }
    EXPECT_EQ(log.distinct(0x60), 6U);
    EXPECT_TRUE(promises_other_schedule(log));

    clocked.encoders[1].other_sections.clear();
    log.run(clocked, 122s);
    SectionLog later;
    later.run(clocked, 10s);
    EXPECT_EQ(later.distinct(0x60), 0U);
    EXPECT_FALSE(promises_other_schedule(later));
}

TEST(Network, LeavesOutAGuideThatEndedLongAgoAndSaysSo) {
    ClockedEngine clocked{kTwoMultiplexes, kMidnight + 3L * 86400};
    send_now_next(clocked.encoders[0], kMidnight);
    send_schedule(clocked.encoders[1], kMidnight);
    SectionLog log;
    log.run(clocked, 8s);
    EXPECT_EQ(log.distinct(kEitNowNextId) + log.distinct(0x60), 0U);
    EXPECT_FALSE(promises_other_schedule(log));
    for (const auto& output : clocked.engine.status(clocked.now).outputs) {
        EXPECT_THAT(output.left_out, ElementsAre(HasSubstr("events that ended long ago")));
    }
}

TEST(Network, MixesNoSectionOfAnOldVersionIntoAnIncompleteNewOne) {
    TableCollector collector;
    const auto push = [&](std::uint8_t version, std::uint8_t number, std::uint8_t content) {
        collector.push(*Section::parse(make_section({kSdtId, 1, version, number, 1}, Bytes{content})));
    };
    push(0, 0, 10);
    push(0, 1, 11);
    for (int repeat = 0; repeat < 5; ++repeat) {
        push(1, 0, 11);
    }
    EXPECT_THAT(collector.table().bodies, ElementsAre(Bytes{11}, Bytes{}));
}

TEST(Network, RelaysEveryAlertOfAnInputThatSendsNothingElse) {
    ClockedEngine clocked{
        "inputs: {a: 'udp://239.1.1.1:5000', eas: 'udp://239.1.1.2:5000'}\nalert: {input: a, scte18: {input: eas}}\n"
        "outputs: {o: {url: o.ts, bitrate: 5M, standard: atsc, services: [{input: a}]}}",
        kMidnight};
    clocked.silent_inputs = {1};
    SectionLog log;
    log.run(clocked, 4s);
    unsigned counter = 0;
    for (const std::vector<std::uint8_t>& numbers : {std::vector<std::uint8_t>{1}, {2, 2, 3}}) {
        for (const std::uint8_t number : numbers) {
            const Packet packet = packets_of(encode_cable_alert({}, number), kPsipPid, counter).at(0);
            clocked.engine.inputs()[1]->source_receivers()[0]->push_datagram(packet.bytes, clocked.now);
        }
        log.run(clocked, 500ms);
    }
    EXPECT_THAT(log.sections[kCableAlertId],
                ElementsAre(encode_cable_alert({}, 1), encode_cable_alert({}, 2), encode_cable_alert({}, 3)));
    log.run(clocked, 3s);
    clocked.expect_no_fault();
    EXPECT_THAT(clocked.engine.status(clocked.now).alarm_counts, testing::IsEmpty());
}

TEST(Network, WithdrawsAPassthroughWhoseNewInputIsSilent) {
    const auto lineup_with = [](const std::string& input) {
        return "inputs: {a: 'udp://239.1.1.1:5000', b: 'udp://239.1.1.2:5000'}\noutputs:\n"
               "  o: {url: o.ts, bitrate: 5M, transport_stream_id: 77, services: [{input: a}]}\n"
               "  p: {url: p.ts, delivery: {frequency: 306M, modulation: qam64, symbol_rate: 6875k}, passthrough: " +
               input + "}\n";
    };
    ClockedEngine clocked{lineup_with("a"), kMidnight};
    clocked.silent_inputs = {1};
    SectionLog log;
    log.run(clocked, 2s);
    EXPECT_EQ(log.distinct(kOtherSdtId), 1U);
    clocked.engine.configure(lineup_of(lineup_with("b")), {}, clocked.now);
    log.run(clocked, 4s);
    SectionLog later;
    later.run(clocked, 7s);
    EXPECT_EQ(later.distinct(kOtherSdtId), 0U);
    EXPECT_THAT(clocked.engine.status(clocked.now).outputs[1].left_out, ElementsAre(HasSubstr("has sent no PAT")));
}

TEST(Network, KeepsItsNitThroughARestartInWhichOneInputComesLater) {
    ClockedEngine first{kTwoMultiplexes, kMidnight};
    SectionLog before;
    before.run(first, 5s);
    ClockedEngine second{kTwoMultiplexes, kMidnight, {first.engine.take_events().memories}};
    second.silent_inputs = {1};
    SectionLog after;
    after.run(second, 1s);
    second.silent_inputs.clear();
    after.run(second, 9s);
    EXPECT_THAT(after.sections.at(kNitId), testing::Each(before.sections.at(kNitId).back()));
}

TEST(Network, KeepsTheOnlyProgrammeThatAnEntryTookWhenOthersJoinIt) {
    Rig rig{kOneNamedService};
    Encoder& encoder = rig.link().encoder;
    encoder.absent_programs = {2};
    rig.run(1s);
    EXPECT_EQ(rig.status().outputs[0].missing.at(0).why, "the input has 2 programmes, so say which with `program`");
    for (const auto& others : {std::vector<std::uint16_t>{}, {2, 3}}) {
        encoder.absent_programs = others;
        rig.run(1s);
        EXPECT_EQ(rig.status().outputs[0].services.at(0).name, "One");
        EXPECT_THAT(rig.status().outputs[0].missing, IsEmpty());
    }
}

TEST(Network, SaysWhyAProgrammeIsNotFound) {
    for (const auto& [pid, why] : {std::pair{kPatPid, "the input's PAT has a bad CRC"},
                                   {kPmt, "the PAT lists it, but the PMT on PID 0x0100 has a bad CRC"}}) {
        Rig rig{kOneNamedService};
        rig.link().tamper = [pid = pid](Packet& packet) { packet.bytes[14] ^= packet.pid() == pid ? 1 : 0; };
        rig.run(1s);
        EXPECT_EQ(rig.status().outputs[0].missing.at(0).why, why);
    }
}

TEST(Network, UsesWhatIsSoundInAnSdtThatIsDoubledIncompleteOrOutOfOrder) {
    const auto naming = [](std::uint16_t stream, std::uint16_t program, const std::string& name) {
        Sdt sdt{stream, 1, {{program}}};
        append_service_description(sdt.services[0].descriptors, {1, {}, copy_of(bytes_of(name))});
        return encode(sdt).bodies[0];
    };
    Rig plain{1, "bitrate: 4M, services: [{input: a}]"};
    plain.run(1s);
    const std::uint16_t own = plain.engine().inputs()[0]->feed().tables().address().transport_stream_id;
    const Bytes right = naming(own, 1, "Right");
    Bytes cut = right;
    Writer{cut}.u16(2).u8(0).u16(200);
    const std::vector<std::pair<std::vector<Bytes>, std::string>> cases{
        {{make_section({kSdtId, 777}, naming(777, 1, "Wrong")), make_section({kSdtId, own}, right)}, "a second SDT"},
        {{make_section({kSdtId, own, 0, 1, 2}, right)}, "never come"},
        {{make_section({kSdtId, own}, cut)}, "overruns"},
        {{make_section({kSdtId, own, 3, 1, 1}, right), make_section({kSdtId, own, 4, 0, 1}, naming(own, 2, "Other"))},
         ""}};
    for (const auto& [sections, remark] : cases) {
        Rig rig{1, "bitrate: 4M, services: [{input: a}]"};
        for (const Bytes& section : sections) {
            rig.link().encoder.other_sections.emplace_back(kSdtPid, section);
        }
        rig.run(3s);
        EXPECT_EQ(rig.viewer().tables().name_of(1, {}), "Right") << remark;
        EXPECT_THAT(fmt::format("{}", fmt::join(rig.status().outputs[0].left_out, "; ")), HasSubstr(remark));
    }
}

TEST(Network, CallsAServiceScrambledOnlyWhileItsPacketsAre) {
    Rig rig{kOneNamedService};
    Encoder& encoder = rig.link().encoder;
    append_descriptor(encoder.programs[0].descriptors, kCaTag, Bytes{0x0B, 0, 0xE2, 0});
    for (const bool scrambled : {false, true, false}) {
        encoder.scrambled = scrambled;
        rig.run(7s);
        EXPECT_EQ(rig.viewer().tables().sdt()->find(1)->scrambled, scrambled);
        EXPECT_TRUE(rig.viewer().pmt(1).has_conditional_access());
    }
}

}  // namespace

}  // namespace headroom::test
