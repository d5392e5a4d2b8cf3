#include <fmt/format.h>

#include "app/commands.hpp"
#include "base/net/address_syntax.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "cli/terminal.hpp"
#include "config/read_input.hpp"
#include "daemon/status/documents.hpp"
#include "runtime/inspect.hpp"

namespace headroom::cli {
namespace {

using monitor::Survey;

constexpr Duration kLiveDuration = std::chrono::seconds{5};

std::string rate(const Survey& survey, double bitrate) {
    return survey.timed ? format_bitrate(bitrate) : "-";
}

std::string summary(const std::string& source, const Survey& survey) {
    std::string text =
        fmt::format("{}\n  {} packets of {} bytes", printable(source), survey.packets, survey.packet_size);
    text += survey.timed ? fmt::format(" in {:.2f} s, {}", to_seconds(survey.duration), rate(survey, survey.bitrate()))
                         : "; it has no PCRs or time stamps, so rates and intervals are unknown";
    if (survey.transport_stream_id) {
        text += fmt::format("\n  transport stream {}, {} tables", *survey.transport_stream_id, survey.standard);
    }
    return text + "\n";
}

std::string margin(const Survey::Service& service, Pid pid) {
    const auto& all = service.margins.components;
    const auto found = std::ranges::find(all, pid, &monitor::ServiceMargins::Component::pid);
    return found == all.end() ? "" : fmt::format("  least decoder margin {:.1f} ms", to_seconds(found->least) * 1e3);
}

std::string services(const Survey& survey) {
    std::string text = survey.services.empty() ? "\nServices: none\n" : "\nServices\n";
    for (const Survey::Service& service : survey.services) {
        text +=
            fmt::format("  {:<5} {}{}", service.program, service.name.empty() ? "(no name)" : printable(service.name),
                        service.provider.empty() ? "" : " (" + printable(service.provider) + ")");
        if (!service.has_pmt) {
            text += fmt::format(": its PMT, on {}, never came\n", format_pid(service.pmt_pid));
            continue;
        }
        text += fmt::format(
            ": {}, PMT {}, PCR {}{}{}\n", rate(survey, service.bitrate), format_pid(service.pmt_pid),
            service.pcr_pid == kNullPid ? "none" : format_pid(service.pcr_pid), service.scrambled ? ", scrambled" : "",
            service.margins.late_frames > 0 ? fmt::format(", LATE FRAMES: {}", service.margins.late_frames) : "");
        for (const Survey::Component& component : service.components) {
            text += fmt::format("        {}  {:<9}  {:<13}  {:<3}  {:>12}{}\n", format_pid(component.pid),
                                name_of(component.coding.kind), component.coding.name, component.language,
                                rate(survey, component.bitrate), margin(service, component.pid));
        }
    }
    return text;
}

std::string pids(const Survey& survey) {
    std::string text = "\nPIDs\n";
    for (const Survey::Stream& stream : survey.pids) {
        text += fmt::format("  {}  {:<12} {:>9} packets {:>13}", format_pid(stream.pid), stream.use, stream.packets,
                            rate(survey, stream.bitrate));
        if (stream.pcrs && stream.pcrs->count > 1) {
            text += fmt::format("  PCRs up to {:.1f} ms apart", to_seconds(stream.pcrs->longest_interval) * 1e3);
            text += stream.pcrs->worst_error_ns ? fmt::format(", {:.0f} ns off", *stream.pcrs->worst_error_ns) : "";
        } else if (!stream.pcrs && stream.pid != kNullPid &&
                   std::ranges::count(survey.services, stream.pid, &Survey::Service::pcr_pid) > 0) {
            text += "  a PCR PID without PCRs";
        }
        text +=
            stream.continuity_errors > 0 ? fmt::format("  continuity errors: {}\n", stream.continuity_errors) : "\n";
    }
    return text;
}

std::string faults(const Survey& survey) {
    std::string text = "\nTR 101 290\n";
    for (int priority = 1; priority <= 3; ++priority) {
        text += fmt::format("  priority {}: {}\n", priority,
                            survey.faults.of_priority(priority) == 0 ? "no faults" : "FAULTS");
        for (std::size_t at = 0; at < monitor::kIndicators.size(); ++at) {
            const monitor::Indicator& indicator = monitor::kIndicators[at];
            const std::uint64_t count = survey.faults[static_cast<monitor::Check>(at)];
            if (count > 0 && indicator.priority() == priority) {
                text += fmt::format("    {:<4} {:<34} {:>7}\n", indicator.number, indicator.name, count);
            }
        }
    }
    return text;
}

std::string spare(const Survey& survey) {
    const auto line = [&](std::string_view name, std::uint64_t bytes) {
        const double share =
            static_cast<double>(bytes) / static_cast<double>(std::max<std::uint64_t>(survey.packets, 1) * kPacketSize);
        return fmt::format("  {:<26} {:>11} bytes {:>13} {:>6.2f}%\n", name, bytes, rate(survey, survey.rate_of(bytes)),
                           share * 100);
    };
    return "\nSpare capacity\n" + line("NULL packets", survey.spare.null_packets) +
           line("adaptation field stuffing", survey.spare.adaptation_stuffing) +
           line("MPEG-2 zero stuffing", survey.spare.mpeg2_zero_stuffing) +
           line("H.264 and HEVC filler", survey.spare.nal_filler);
}

std::string stuffing_capacities(const Survey& survey, std::size_t rotation_bytes) {
    const auto line = [&](const std::string& pid, const mux::StuffingCapacity& stuffing) {
        const auto seconds = stuffing.seconds_for(rotation_bytes);
        return fmt::format("  {:<6}  {:<10} {:>11} {:>11} {:>13} {:>11}\n", pid, stuffing.source, stuffing.available,
                           stuffing.used, rate(survey, stuffing.capacity * 8),
                           seconds ? fmt::format("{:.1f} s", *seconds) : "-");
    };
    std::string text = fmt::format(
        "\nRoom for privatestuff, and the time for a rotation of {} bytes\n  {:<6}  {:<10} {:>11} {:>11} {:>13} "
        "{:>11}\n",
        rotation_bytes, "PID", "source", "available", "used", "data rate", "rotation");
    mux::StuffingCapacity sum;
    for (const mux::StuffingCapacity& stuffing : survey.stuffing_capacities) {
        text += line(format_pid(stuffing.pid), stuffing);
        sum = {{}, "", sum.available + stuffing.available, sum.used + stuffing.used, sum.capacity + stuffing.capacity};
    }
    return text + line("all", sum);
}

Result<runtime::Inspection> inspect_with_progress(const lineup::Input& source, runtime::RunOptions options) {
    ProgressBar bar;
    options.on_progress = [&](double share) { bar.show(share); };
    if (runtime::is_live(source.address) || source.address.loop) {
        options.duration = options.duration.value_or(kLiveDuration);
    }
    return runtime::inspect(source, options);
}

}  // namespace

int analyze(const AnalyzeArguments& arguments) {
    const auto options = options_for(arguments.duration);
    const auto address = parse_address(arguments.source, Direction::input, "");
    const auto charset = lineup::parse_charset(arguments.charset.empty() ? "iso-6937" : arguments.charset);
    if (!options || !address || !charset) {
        return complain(!options   ? options.error()
                        : !address ? address.error()
                                   : "--charset: " + charset.error(),
                        kBadUsage);
    }
    const auto rotation = arguments.rotation_bytes();
    if (!rotation) {
        return complain(rotation.error(), kBadUsage);
    }
    const auto inspection = inspect_with_progress({"source", *address, *charset}, *options);
    if (!inspection) {
        return complain(inspection.error(), kFailed);
    }
    const Survey& survey = inspection->survey;
    const std::string text = arguments.json
                                 ? control::survey_document(address->text, survey, *rotation)
                                 : summary(address->text, survey) + services(survey) + pids(survey) + faults(survey) +
                                       spare(survey) + stuffing_capacities(survey, *rotation);
    return print_result(text, survey.faults.of_priority(1) == 0 ? kDone : kFailed);
}

}  // namespace headroom::cli
