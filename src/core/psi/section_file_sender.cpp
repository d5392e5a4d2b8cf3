#include "core/psi/section_file_sender.hpp"

#include <fmt/format.h>

#include "base/text/units.hpp"

namespace headroom::psi {

namespace {

/// A receiver takes sections from a PID at 1 Mb/s, and the PID may have tables of ours too.
constexpr double kMostFileRate = 800'000;
/// What the tables of ATSC can spare of their PID's 250 kb/s.
constexpr double kMostPsipFileRate = 20'000;

}  // namespace

void SectionFileSender::publish(const lineup::Output& output, const CycleOf& cycle_of, Instant now) {
    // Their room is taken from the services, so together they get at most a tenth of the output.
    const double share =
        std::min(kMostFileRate, static_cast<double>(output.bitrate.value_or(lineup::kMaxBitrate)) / 10 /
                                    static_cast<double>(std::max<std::size_t>(1, output.sections.size())));
    std::vector<Sending> wanted;
    remarks_.clear();
    for (const lineup::SectionFile& entry : output.sections) {
        const auto file = files_.by_path.find(entry.file);
        Sending& sending =
            wanted.emplace_back(Sending{entry.pid, file != files_.by_path.end() ? file->second : nullptr, entry.every});
        const double most = entry.pid == tables::kPsipPid ? std::min(share, kMostPsipFileRate) : share;
        std::size_t packets = 0;
        for (const Bytes& section : sending.sections ? std::span{*sending.sections} : std::span<const Bytes>{}) {
            packets += packets_for(section.size());
        }
        if (const Duration least = from_seconds(static_cast<double>(packets * kPacketBits) / most);
            least > entry.every) {
            sending.period = least;
            remarks_.push_back(fmt::format("the sections on PID {} come every {:.1f} s, since they may take only {}",
                                           format_pid(entry.pid), to_seconds(least), format_bitrate(most)));
        }
    }
    for (std::uint32_t at = 0; at < std::max(wanted.size(), sending_.size()); ++at) {
        if (at < wanted.size() && at < sending_.size() && wanted[at] == sending_[at]) {
            continue;
        }
        const mux::SectionCycle::Key key{kNoTableId, at};
        if (at < sending_.size()) {
            cycle_of(sending_[at].pid).keep_only([&](const auto& other) { return other != key; });
        }
        if (at < wanted.size() && wanted[at].sections) {
            cycle_of(wanted[at].pid).repeat(key, *wanted[at].sections, wanted[at].period, now);
        }
    }
    sending_ = std::move(wanted);
}

}  // namespace headroom::psi
