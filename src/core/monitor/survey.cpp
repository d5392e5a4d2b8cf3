#include "core/monitor/survey.hpp"

#include <set>

#include "mpeg/tables/descriptor.hpp"

namespace headroom::monitor {
namespace {

using namespace tables;

void add_capacities(const PidRecord& record, Survey& result) {
    const auto add = [&](std::string_view source, const mux::Tally& tally) {
        if (tally.available > 0) {
            result.stuffing_capacities.push_back(
                capacity_of(record.pid, source, tally, result.timed ? result.duration : Duration::zero()));
        }
    };
    add(record.has_had_payload || record.pcrs ? "adaptation" : "nulls", record.estimator.adaptation);
    add("video", record.estimator.video);
    if (record.pid == kNullPid) {
        add("nulls", {record.packets, record.packets * mux::kRoomOfANullPacket});
    }
}

void add_pids(const Analyzer& analyzer, Survey& result) {
    for (const auto& record : analyzer.pids()) {
        if (record->packets == 0) {
            continue;
        }
        const auto pcrs = record->pcrs ? std::optional{record->pcrs->figures()} : std::nullopt;
        const double bitrate = result.rate_of(record->packets * kPacketSize);
        result.pids.push_back(
            {record->pid, "", record->packets, bitrate, record->scrambled_packets, record->continuity_errors, pcrs});
        result.spare.null_packets += record->pid == kNullPid ? record->packets * kPacketSize : 0;
        result.spare.adaptation_stuffing += record->adaptation_stuffing;
        add_capacities(*record, result);
        if (const auto& video = record->video_stuffing) {
            const bool is_mpeg2 = video->codec() == video::Codec::mpeg2;
            (is_mpeg2 ? result.spare.mpeg2_zero_stuffing : result.spare.nal_filler) += video->bytes();
        }
    }
    std::ranges::sort(result.pids, {}, &Survey::Stream::pid);
    std::ranges::stable_sort(result.stuffing_capacities, {}, &mux::StuffingCapacity::pid);
}

/// Names what a PID is for, unless that is known already. Null if it has had no packets.
const Survey::Stream* label(Survey& result, Pid pid, std::string_view use) {
    const auto stream = std::ranges::lower_bound(result.pids, pid, {}, &Survey::Stream::pid);
    if (stream == result.pids.end() || stream->pid != pid) {
        return nullptr;
    }
    stream->use = stream->use.empty() ? use : stream->use;
    return &*stream;
}

void add_components(const Pmt& pmt, Survey& result, Survey::Service& service) {
    std::set<Pid> counted{kNullPid};
    const auto take = [&](Pid pid, std::string_view use) {
        const Survey::Stream* stream = label(result, pid, use);
        if (stream != nullptr && counted.insert(pid).second) {
            service.bitrate += stream->bitrate;
            service.scrambled = service.scrambled || stream->scrambled_packets > 0;
        }
        return stream != nullptr ? stream->bitrate : 0;
    };
    service.has_pmt = true;
    service.pcr_pid = pmt.pcr_pid;
    for (const Component& component : pmt.components) {
        const Coding coding = coding_of(component, pmt);
        const double bitrate = take(component.pid, name_of(coding.kind));
        service.components.push_back({component.pid, component.stream_type, coding, language_of(component), bitrate});
    }
    for (const Pid pid : pmt.ecm_pids()) {
        take(pid, "ECM");
    }
    take(pmt.pcr_pid, "PCR");
}

void add_services(const mux::InputTables& tables, const Charset& charset, Survey& result) {
    for (const auto& [program, pmt_pid] : tables.pat()->programs) {
        Survey::Service service{.program = program, .name = tables.name_of(program, charset), .pmt_pid = pmt_pid};
        const Sdt::Service* listed = tables.sdt() ? tables.sdt()->find(program) : nullptr;
        if (const auto description = listed != nullptr ? find_service_description(listed->descriptors) : std::nullopt) {
            service.provider = decode_text(description->provider, charset);
        }
        label(result, pmt_pid, "PMT");
        if (const mux::PmtVersion* pmt_version = tables.pmt_version_at(program, mux::kEndless);
            pmt_version != nullptr && pmt_version->pmt) {
            add_components(*pmt_version->pmt, result, service);
        }
        result.services.push_back(std::move(service));
    }
}

}  // namespace

Survey survey(const Analyzer& analyzer, const Charset& charset) {
    const mux::InputTables& tables = analyzer.tables();
    const TableChecks& checks = analyzer.table_checks();
    Survey result{.packets = analyzer.packets(), .duration = analyzer.duration(), .timed = analyzer.timed()};
    result.standard = checks.is_atsc() ? "atsc" : checks.is_dvb() ? "dvb" : "mpeg";
    result.faults = analyzer.faults();
    add_pids(analyzer, result);
    constexpr std::array<std::pair<Pid, std::string_view>, 9> kFixed{{{kPatPid, "PAT"},
                                                                      {kCatPid, "CAT"},
                                                                      {kNitPid, "NIT"},
                                                                      {kSdtPid, "SDT"},
                                                                      {kEitPid, "EIT"},
                                                                      {kRstPid, "RST"},
                                                                      {kTimePid, "TDT"},
                                                                      {kPsipPid, "PSIP"},
                                                                      {kNullPid, "NULL"}}};
    if (tables.pat()) {
        result.transport_stream_id = tables.pat()->transport_stream_id;
        add_services(tables, charset, result);
    }
    for (const auto& [pid, use] : kFixed) {
        label(result, pid, use);
    }
    for (Survey::Service& service : result.services) {
        for (const Survey::Component& component : service.components) {
            service.margins.add(analyzer, component.pid, analyzer.last_time());
        }
    }
    for (const Pid pid : ca_pids(tables.cat().descriptors, tables::CaMessages::emms)) {
        label(result, pid, "EMM");
    }
    for (const Survey::Stream& stream : result.pids) {
        label(result, stream.pid, stream.pid.value() < 0x20 ? "reserved" : "unreferenced");
    }
    return result;
}

}  // namespace headroom::monitor
