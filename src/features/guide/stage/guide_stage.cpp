#include "features/guide/stage/guide_stage.hpp"

#include "base/bytes/wire.hpp"
#include "features/guide/stage/pacing.hpp"
#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/guide.hpp"

namespace headroom::guide {
namespace {

constexpr Duration kGuidePcrInterval = std::chrono::milliseconds{25};
/// A piece of sound starts to be sent this long before it is heard. More would overfill a decoder's buffer.
constexpr Duration kSoundLead = std::chrono::milliseconds{60};
constexpr double kMostMapRate = 400'000;
/// As many as a PMT has room for.
constexpr std::size_t kPagesInAProgramme = 88;

std::uint8_t picture_type(const GuideStageSettings& settings) {
    return settings.h264 ? 0x1B : 0x02;
}

/// ISO/IEC 13818-1, 2.6.2 and 2.6.64: Main profile at standard definition, with still pictures.
Bytes still_descriptor(const GuideStageSettings& settings) {
    const auto rate = static_cast<std::uint8_t>((settings.ntsc ? 4U : 3U) << 3U | 1U);
    return settings.h264 ? Bytes{0x28, 4, 77, 0x40, 30, 0xBF} : Bytes{0x02, 3, rate, 0x48, 0x5F};
}

bool lists_the_same(const GuideContent& one, const GuideContent& other) {
    const auto sound_type = [](const GuideContent& edition) { return edition.sound ? edition.sound->stream_type : 0; };
    return one.settings == other.settings && one.channels == other.channels && sound_type(one) == sound_type(other);
}

}  // namespace

void GuideStage::configure(const lineup::Stage& settings, Instant /*now*/) {
    output_ = settings.get<GuideStageSettings>().output;
}

void GuideStage::update_data(const mux::StageData& stage_data, Instant /*now*/) {
    const auto& by_output = stage_data.get<GuideMail>().by_output;
    const auto found = by_output.find(output_);
    if (found == by_output.end() || found->second == edition_) {
        return;
    }
    const GuideStageSettings& settings = found->second->settings;
    wants_grant_ = wants_grant_ || !edition_ || !lists_the_same(*edition_, *found->second);
    if (!edition_ || edition_->settings.map_pid() != settings.map_pid()) {
        map_ = std::make_unique<mux::SectionCycle>(settings.map_pid(), Duration::zero());
        for_map_.set_sources({map_.get()}, mux::kSystemLeak);
    }
    edition_ = found->second;
    timeslot_.reset();
    clock_.pid = settings.pcr_pid();
    sound_.pid = settings.audio_pid();
    sound_.wanted = edition_->sound;
    urgent_.set_sources({&clock_, &sound_}, mux::kAudioLeak);
}

mux::PsiRequest GuideStage::psi_request() const {
    mux::PsiRequest psi_request;
    if (!edition_) {
        return psi_request;
    }
    const GuideStageSettings& settings = edition_->settings;
    const GuidePids pids{settings, edition_->channels};
    tables::Pmt& data = psi_request.programmes.emplace_back(
        tables::Pmt{settings.number, kNullPid, {}, {{tables::kPrivateSections, settings.map_pid()}}});
    tables::append_descriptor(data.components[0].descriptors, tables::kRegistrationTag,
                              bytes_of(tables::kGuideMapMark));
    for (int at = 0; at < pids.prime(); ++at) {
        data.components.push_back(
            {tables::kPrivateSections, Pid{settings.first_data_pid.value() + static_cast<unsigned>(at)}});
    }
    for (int at = 0; at < pids.timeslots() * pids.pages(); ++at) {
        if (at % kPagesInAProgramme == 0) {
            psi_request.programmes.push_back(
                {static_cast<std::uint16_t>(settings.number + psi_request.programmes.size()), settings.pcr_pid()});
            if (edition_->sound) {
                psi_request.programmes.back().components.push_back(
                    {edition_->sound->stream_type, settings.audio_pid()});
            }
        }
        psi_request.programmes.back().components.push_back(
            {picture_type(settings), pids.video(at / pids.pages(), at % pids.pages()), still_descriptor(settings)});
    }
    return psi_request;
}

void GuideStage::place(const mux::PidGrant& grant, Instant /*now*/) {
    grant_ = grant;
    wants_grant_ = false;
}

void GuideStage::show_timeslot(std::int64_t timeslot, Instant now) {
    timeslot_ = timeslot;
    const GuideStageSettings& settings = edition_->settings;
    const GuidePids pids{settings, edition_->channels};
    tables::GuideMap map{static_cast<std::uint16_t>(settings.timeslot_minutes),
                         static_cast<std::uint16_t>(pids.pages()), picture_type(settings),
                         edition_->sound ? settings.audio_pid() : kNullPid, settings.pcr_pid()};
    std::vector<PageSender::Page> pages;
    for (std::int64_t slot = timeslot; slot < timeslot + pids.timeslots(); ++slot) {
        const auto at = static_cast<std::size_t>(slot - edition_->first_timeslot);
        const GuideContent::Timeslot* drawn = at < edition_->timeslots.size() ? &edition_->timeslots[at] : nullptr;
        const auto count = static_cast<std::uint16_t>(pids.pages());
        for (std::uint16_t page = 0; page < count; ++page) {
            const Pid video = pids.video(slot, page);
            const bool on_air = drawn != nullptr && drawn->pages[page];
            map.entries.push_back({static_cast<std::uint32_t>(slot * settings.timeslot_minutes * 60), page,
                                   drawn != nullptr && drawn->popular, on_air, video, pids.data(video)});
            if (on_air) {
                pages.push_back({video, pids.data(video), drawn->popular, drawn->pages[page]});
            }
        }
    }
    pages_on_air_ = pages.size();
    pages_.set_pages(std::move(pages), page_bitrate(settings, pids), now);
    const tables::Table table = encode(map);
    const double seconds = std::max(1.0, 85 * static_cast<double>(map.entries.size()) / kMostMapRate);
    map_->repeat({table.table_id, table.extension}, table.sections(versions_.of(table)), from_seconds(0.95 * seconds),
                 now);
    for_map_.wake();
}

void GuideStage::process(mux::Batch& batch) {
    if (!edition_ || grant_.signalled_at == kNever) {
        return;
    }
    if (const std::int64_t timeslot =
            batch.wall.time_since_epoch() / std::chrono::minutes{edition_->settings.timeslot_minutes};
        timeslot != timeslot_) {
        show_timeslot(timeslot, batch.from);
    }
    urgent_.process(batch);
    for_map_.process(batch);
    pages_.process(batch);
}

mux::StageStatus GuideStage::status(Instant now) const {
    mux::StageStatus status{.name = "guide",
                            .packets = urgent_.packets() + for_map_.packets() + pages_.packets(),
                            .starved = pages_.starved(now),
                            .obstacle = grant_.obstacle,
                            .rotates = true,
                            .rotation_seconds = pages_.other_seconds(),
                            .details = report::Details{GuideStatus{pages_on_air_, pages_.popular_seconds()}}};
    if (edition_ && grant_.signalled_at != kNever) {
        status.pids = {edition_->settings.map_pid()};
    }
    return status;
}

void GuideStage::Clock::fill(Packet& packet, Instant now) {
    packet = Packet::pcr_only(pid, guide_clock(now));
    due = now + kGuidePcrInterval;
}

void GuideStage::Sound::fill(Packet& packet, Instant now) {
    if (!playing) {
        playing = wanted;
        piece %= playing->pieces.size();
        piece_due = now - piece_due > kSoundLead / 2 ? now : piece_due;  // After a stall it starts afresh.
    }
    const GuideSound::Piece& own = playing->pieces[piece];
    write_prepared(own.packets[next], pid, guide_clock(piece_due + kSoundLead), packet);
    due = piece_due;
    if (++next == own.packets.size()) {
        due = piece_due += own.length;
        next = 0;
        ++piece;
        playing.reset();
    }
}

}  // namespace headroom::guide
