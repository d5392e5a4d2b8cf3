#include "transports/http/hls_reader.hpp"

#include <fmt/format.h>

#include "base/text/units.hpp"
#include "transports/http/variant_choice.hpp"

namespace headroom::transports::hls {
namespace {

/// A segment is left out when it has failed this often, and either for this long or until the backlog is this short.
constexpr int kLeastAttempts = 3;
constexpr Duration kLongestFailing = std::chrono::seconds{6};
constexpr Duration kShortestBacklog = std::chrono::seconds{2};
constexpr Duration kLeastTimeStampSpan = std::chrono::seconds{30};
constexpr unsigned kFirstRenditionPid = 0x1100;

std::string describe(const Variant& variant) {
    return fmt::format("HLS{}, {}", variant.height > 0 ? fmt::format(", {}x{}", variant.width, variant.height) : "",
                       format_bitrate(static_cast<double>(variant.bandwidth)));
}

}  // namespace

Failure HlsReader::run(const Origin::Document& first, Instant began) {
    const Download::Timing& timing = download_->timing();
    PlaylistFollower& follower = main_.follower();
    auto playlist = parse_playlist(first.body);
    if (!playlist) {
        return playlist.failure();
    }
    std::optional<Failure> failure;
    if (const auto* master = std::get_if<MasterPlaylist>(&*playlist)) {
        failure = open_variant(*master, first.url);
    } else {
        renditions_.clear();
        download_->change_status([](engine::DownloadStatus& status) { status.format = "HLS"; });
        main_.set_place(origin_->url(), "");
        main_.update(std::get<MediaPlaylist>(std::move(*playlist)), first.url, began);
    }
    while (!failure && !timing.cancelled()) {
        if (follower.next() != nullptr) {
            failure = take_segment();
        } else if (follower.has_ended()) {
            joiner_->finish();
            download_->note_end();
            failure = Failure{"the playlist has ended"};
        } else if (follower.reload_at() - follower.last_change() >
                   3 * follower.target_duration() + std::chrono::seconds{1}) {
            failure = Failure{"the playlist gets no new segments"};
        } else {
            timing.sleep_until(follower.reload_at());
            failure = main_.reload();
        }
    }
    return failure.value_or(Failure{});
}

std::optional<Failure> HlsReader::open_variant(const MasterPlaylist& master, const std::string& url) {
    const auto choice = choose_variant(master, download_->address().http);
    if (!choice) {
        return choice.failure();
    }
    download_->change_status([&](engine::DownloadStatus& status) {
        status.format = describe(choice->variant);
        status.left_out = choice->left_out;
    });
    if (renditions_.size() != choice->renditions.size()) {
        renditions_.clear();
        std::ranges::for_each(choice->renditions,
                              [&](const auto&) { renditions_.emplace_back(*origin_, *remuxer_, *download_); });
    }
    auto listed = choice->renditions.begin();
    for (Rendition& rendition : renditions_) {
        rendition.set_place(*listed++, url);
    }
    main_.set_spare_segments(renditions_.empty() ? 0 : 1);  // The sound may be listed a segment after its pictures.
    main_.set_place(choice->variant.uri, url);
    return main_.reload();
}

std::optional<Failure> HlsReader::take_segment() {
    PlaylistFollower& follower = main_.follower();
    if (follower.next()->is_gap) {
        follower.skip();
        download_->set_fault(why_skipped_ = "the playlist marks a gap");
        return std::nullopt;
    }
    download_->wait_for_room(follower.has_ended() ? download_->wanted_length() : download_->longest_length());
    const Instant began = download_->timing().now();
    const auto segment = main_.load_next();
    const Duration download_time = download_->timing().now() - began;
    auto failure = segment ? join(*segment) : segment.failure();
    if (!download_->deliver() && !failure && follower.next()->duration >= kShortestBacklog / 2) {
        failure = Failure{"it has none of the pictures or sound that its PMT lists"};
    }
    if (failure) {
        const bool has_waited =
            began - main_.first_attempt() > kLongestFailing || download_->backlog().length() < kShortestBacklog;
        // What has been joined in part must not be joined again.
        if (segment ||
            (has_waited && main_.attempts() >= kLeastAttempts && (!follower.is_last() || follower.has_ended()))) {
            follower.skip();
            why_skipped_ = failure->message;
        }
        return Failure{"a segment: " + failure->message};
    }
    count_segment(follower.next()->duration, download_time);
    follower.advance();
    return std::nullopt;
}

std::optional<Failure> HlsReader::join(const LoadedSegment& segment) {
    Seam seam = main_.follower().seam();
    // The time of missing segments passes without frames, unless viewers have already waited for it.
    if (seam.missing > Duration::zero() && download_->backlog().length() == Duration::zero()) {
        seam = {true};
    }
    if (segment.is_converted() || !renditions_.empty()) {
        joiner_->distrust_pcrs();
    }
    if (segment.is_converted() && !remuxer_->left_out().empty()) {
        download_->change_status([&](engine::DownloadStatus& status) { status.left_out = remuxer_->left_out(); });
    }
    const Duration longest = kLeastTimeStampSpan + 2 * main_.follower().target_duration();
    if (renditions_.empty()) {
        joiner_->set_added_components({});
        return joiner_->push(segment.packets(), seam, longest);
    }
    return joiner_->push(with_renditions(segment.packets(), seam.is_discontinuity), seam, longest);
}

std::vector<Packet> HlsReader::with_renditions(std::span<const Packet> packets, bool after_discontinuity) {
    const ProgramLayout layout = joiner_->layout_in(packets).value_or(ProgramLayout{});
    const auto is_taken = [&](Pid pid) {
        return pid == layout.pmt_pid || pid == layout.pmt.pcr_pid ||
               std::ranges::count(layout.pmt.components, pid, &tables::Component::pid) > 0;
    };
    const auto span = FrameSpan::of(packets, layout.pmt);
    std::vector<AudioQueue::Pes> sound;
    std::vector<tables::Component> components;
    unsigned pid = kFirstRenditionPid;
    for (Rendition& rendition : renditions_) {
        while (is_taken(Pid{pid})) {
            ++pid;
        }
        if (span) {
            std::ranges::move(
                rendition.sound_for(*span, after_discontinuity, Pid{pid}, main_.follower().target_duration()),
                std::back_inserter(sound));
        }
        if (auto component = rendition.component(Pid{pid++})) {
            components.push_back(std::move(*component));
        }
    }
    joiner_->set_added_components(std::move(components));
    return interleave(packets, layout.pmt, std::move(sound));
}

void HlsReader::count_segment(Duration length, Duration download_time) {
    const std::uint64_t skipped = main_.follower().take_skipped();
    download_->change_status([&](engine::DownloadStatus& status) {
        ++status.segments;
        status.skipped_segments += skipped;
    });
    if (const std::string why = std::exchange(why_skipped_, ""); skipped > 0) {
        download_->warn(fmt::format("{} left out: {}",
                                    skipped == 1 ? "a segment was" : fmt::format("{} segments were", skipped),
                                    why.empty() ? "the download had fallen too far behind the playlist" : why));
    } else if (download_time > std::max(length, main_.follower().target_duration())) {
        download_->warn(fmt::format("the server is slow: a segment of {:.1f} s took {:.1f} s", to_seconds(length),
                                    to_seconds(download_time)));
    }
}

}  // namespace headroom::transports::hls
