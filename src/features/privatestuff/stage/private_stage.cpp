#include "features/privatestuff/stage/private_stage.hpp"

#include "mpeg/pes.hpp"
#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/eit.hpp"

namespace headroom::privatestuff {
namespace {

constexpr Pid kUsualPrivatePid{0x1E80};
constexpr Duration kLongestFast = std::chrono::seconds{10};

}  // namespace

void PrivateStage::configure(const lineup::Stage& settings, Instant /*now*/) {
    if (const auto& own = settings.get<PrivateStageSettings>(); own != settings_) {
        if (own.from != settings_.from) {
            for (auto& [pid, carrier] : carriers_) {
                carrier.pmt = nullptr;
                carrier.estimator.set_sources(own.from.adaptation, video::Codec::other);
            }
        }
        settings_ = own;
        generation_.reset();
        wants_grant_ = true;
    }
}

void PrivateStage::update_data(const mux::StageData& stage_data, Instant /*now*/) {
    const auto& mail = stage_data.get<PrivateMail>();
    const auto files = mail.rotations.find(settings_.files_key());
    // The old files go on until the new ones have been read.
    if (files != mail.rotations.end() || settings_.files.empty()) {
        queue_.set_files(settings_.files.empty() ? nullptr : files->second);
    }
    queue_.add_messages(mail.messages, settings_.output, settings_.service);
}

mux::PsiRequest PrivateStage::psi_request() const {
    using tables::Kind;
    mux::PsiRequest psi_request{.service = settings_.service, .takes_first_service = true};
    if (settings_.from.nulls) {
        psi_request.components.push_back(
            {tables::kPrivateSections, settings_.pid.value_or(kUsualPrivatePid), {tables::kAdaptationDataTag, 0}});
        psi_request.insists = settings_.pid.has_value();
    }
    if (settings_.from.adaptation) {
        psi_request.carriers = {Kind::video, Kind::audio, Kind::subtitles};
    } else if (settings_.from.video) {
        psi_request.carriers = {Kind::video};
    }
    return psi_request;
}

void PrivateStage::place(const mux::PidGrant& grant, Instant /*now*/) {
    wants_grant_ = false;
    obstacle_ = grant.obstacle;
    own_pid_ = grant.pids.empty() ? std::nullopt : std::optional{grant.pids[0]};
    generation_.reset();
}

PrivateStage::Carrier& PrivateStage::enlist(Pid pid) {
    const auto [entry, is_new] = carriers_.try_emplace(pid, Carrier{pid});
    if (is_new) {
        entry->second.estimator.set_sources(settings_.from.adaptation, video::Codec::other);
    }
    return *(active_[pid.value()] = &entry->second);
}

void PrivateStage::follow(const std::shared_ptr<const tables::Pmt>& pmt) {
    const auto take = [&](Pid pid, video::Codec codec) {
        if (pid == own_pid_) {
            own_round_.service = pmt->program;
        } else if (pid != kNullPid && !tables_.reads(pid) && active_[pid.value()] == nullptr) {
            Carrier& carrier = enlist(pid);
            carrier.round.service = pmt->program;
            // A PMT that has only gained a stage's PIDs says nothing new of the video.
            const auto old = std::exchange(carrier.pmt, pmt);
            if (!old || old->pcr_pid != pmt->pcr_pid || old->program != pmt->program ||
                carrier.estimator.codec() != codec) {
                carrier.estimator.set_sources(settings_.from.adaptation, codec);
            }
        }
    };
    for (const tables::Component& component : pmt->components) {
        const bool is_cut = settings_.from.video && coding_of(component, *pmt).kind == tables::Kind::video;
        take(component.pid, is_cut ? video::codec_of(component.stream_type) : video::Codec::other);
    }
    take(pmt->pcr_pid, video::Codec::other);
}

void PrivateStage::follow_tables() {
    if (std::exchange(generation_, tables_.generation()) == tables_.generation()) {
        return;
    }
    tables_.forget_before(mux::kEndless);
    for (const auto& [pid, carrier] : carriers_) {
        active_[pid.value()] = nullptr;
    }
    for (const std::uint16_t program : tables_.programs()) {
        const mux::PmtVersion* pmt_version = tables_.pmt_version_at(program, mux::kEndless);
        if (pmt_version != nullptr && pmt_version->pmt && settings_.service.value_or(program) == program) {
            follow(pmt_version->pmt);
        }
    }
    for (auto& [pid, carrier] : carriers_) {
        if (active_[pid.value()] == nullptr) {
            carrier.estimator.set_sources(settings_.from.adaptation, video::Codec::other);
        }
    }
}

void PrivateStage::repeat(const Carrier& carrier, Packet& packet) {
    const Packet copy = packet;
    if (copy.has_pcr()) {
        std::copy_n(&carrier.original.bytes[6], 6, &packet.bytes[6]);
    }
    packet = packet == carrier.original ? carrier.rewritten : packet;
    if (copy.has_pcr()) {
        std::copy_n(&copy.bytes[6], 6, &packet.bytes[6]);
    }
}

inline void PrivateStage::rewrite(Carrier& carrier, Packet& packet) {
    if (carrier.estimator.pass_over(packet)) {
        carrier.has_changed_last = false;
        return;
    }
    const auto estimate = carrier.estimator.examine(packet, findings_);
    if (estimate.is_repeat) {
        if (carrier.has_changed_last) {
            repeat(carrier, packet);
        }
        return;
    }
    std::array<std::uint8_t, mux::kRoomOfANullPacket> data;
    const std::size_t size =
        estimate.room > 0 ? queue_.fill(carrier.round, settings_.tag, std::span{data}.first(estimate.room)) : 0;
    const bool changes = size > 0 || findings_.has_patches();
    carrier.has_changed_last = packet.has_payload() ? changes : carrier.has_changed_last;
    if (!changes) {
        return;
    }
    const bool may_be_repeated = packet.has_payload();
    carrier.original = may_be_repeated ? packet : carrier.original;
    findings_.patch(packet);
    if (size > 0) {
        put_private_data(packet, estimate.stuffing, findings_.cuts(), std::span{data}.first(size));
        carrier.estimator.adaptation.used += std::min(size, estimate.room_alone);
        carrier.estimator.video.used += size - std::min(size, estimate.room_alone);
        ++packets_;
    }
    carrier.rewritten = may_be_repeated ? packet : carrier.rewritten;
}

/// These packets have no payload for a decoder's buffer, so they are not spaced, and their counter stands still.
void PrivateStage::fill_nulls(mux::Batch& batch) {
    std::erase_if(batch.free_slots, [&](std::uint32_t slot) {
        Packet& packet = batch.packets[slot];
        nulls_.offer(mux::kRoomOfANullPacket);
        const auto room = std::span{packet.bytes}.last(mux::kRoomOfANullPacket);
        const std::size_t size = queue_.fill(own_round_, settings_.tag, room);
        if (size == 0) {
            return false;
        }
        std::ranges::copy(
            std::array<std::uint8_t, 7>{kSyncByte, 0, 0, 0x20, 183, kPrivateDataFlag, static_cast<std::uint8_t>(size)},
            packet.bytes.begin());
        std::ranges::fill(room.subspan(size), 0xFF);
        packet.set_pid(*own_pid_);
        packet.set_counter(batch.counters[own_pid_->value()] - 1U);
        nulls_.used += size;
        ++packets_;
        return true;
    });
}

void PrivateStage::process(mux::Batch& batch) {
    queue_.expire(batch.from);
    if (batch.packets.empty()) {
        return;
    }
    since_ = std::min(since_, batch.times.front());
    until_ = batch.times.back();

    const std::uint64_t packets_before = packets_;
    follow_tables();
    for (Packet& packet : batch.packets) {
        const Pid pid = packet.pid();
        if (Carrier* carrier = active_[pid.value()]) {
            rewrite(*carrier, packet);
        } else if (tables_.reads(pid) && pid != tables::kEitPid) {
            tables_.push(packet, 0);
            follow_tables();
        } else if (packet.unit_start() && !settings_.service && pid != kNullPid && read_pes_header(packet)) {
            rewrite(enlist(pid), packet);  // Ahead of its PMT.
        }
    }
    if (own_pid_) {
        fill_nulls(batch);
    }
    if (packets_ > packets_before || queue_.rotation_bytes() == 0 || last_fed_ == kNever) {
        last_fed_ = until_;
    }
}

mux::StageStatus PrivateStage::status(Instant /*now*/) const {
    mux::StageStatus status{.name = "privatestuff",
                            .packets = packets_,
                            .dropped = queue_.dropped(),
                            .starved = until_ - last_fed_ > kLongestFast,
                            .why_starved = "its sources have given no room for 10 s",
                            .obstacle = obstacle_,
                            .rotates = true};
    PrivateStatus details{queue_.rotation_bytes()};
    std::map<std::uint16_t, double> capacities;
    const auto add = [&](Pid pid, std::string_view source, const mux::Tally& tally, std::uint16_t service,
                         bool is_active) {
        const mux::StuffingCapacity stuffing = capacity_of(pid, source, tally, until_ - since_);
        if (is_active) {
            details.yields.push_back({stuffing, stuffing.seconds_for(details.rotation_bytes)});
        }
        status.embedded.push_back({pid, source, stuffing.used});

        capacities[service] += is_active ? stuffing.capacity : 0;
    };
    for (const auto& [pid, carrier] : carriers_) {
        for (const auto& [source, tally] :
             {std::pair{"adaptation", &carrier.estimator.adaptation}, std::pair{"video", &carrier.estimator.video}}) {
            if (tally->available > 0) {
                add(pid, source, *tally, carrier.round.service, active_[pid.value()] != nullptr);
            }
        }
    }
    if (own_pid_) {
        status.pids = {*own_pid_};
        add(*own_pid_, "nulls", nulls_, own_round_.service, true);
    }
    for (const auto& [service, capacity] : capacities) {
        if (service != 0 || capacities.size() == 1) {
            status.rotation_seconds =
                std::max(status.rotation_seconds,
                         mux::StuffingCapacity{.capacity = capacity}.seconds_for(queue_.rotation_bytes()));
        }
    }
    status.details = report::Details{std::move(details)};
    return status;
}

}  // namespace headroom::privatestuff
