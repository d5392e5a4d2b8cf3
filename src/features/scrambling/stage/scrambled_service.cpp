#include "features/scrambling/stage/scrambled_service.hpp"

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "core/plan/scrambled_components.hpp"
#include "mpeg/tables/descriptor.hpp"

namespace headroom::scrambling {
namespace {

/// A new stream has that long to get its first ECM, and a late ECM that long before it counts.
constexpr Duration kFirstEcmWait = std::chrono::seconds{3};
constexpr Duration kHarmlessExtension = std::chrono::seconds{1};

/// The scrambling_mode of ETSI EN 300 468, 6.2.32.
std::uint8_t scrambling_mode(Mode mode) {
    return mode == Mode::biss1 ? 0x01 : mode == Mode::csa ? 0x02 : mode == Mode::idsa ? 0x70 : 0x10;
}

bool has_long_lacked(const EcmStream& stream, Instant now) {
    return stream.lacks_since() < now - kFirstEcmWait;
}

}  // namespace

std::vector<Pid> pids_to_scramble(const mux::PlannedService& service) {
    std::vector<Pid> pids;
    for (const mux::Route& route : service.routing.routes) {
        if (!route.pcr_only && !route.is_ecm && mux::takes_scrambling(route.coding.kind, route.stream_type)) {
            pids.push_back(route.pid);
        }
    }
    return pids;
}

void append_ca_descriptor(Bytes& loop, std::uint16_t system_id, Pid pid, ByteView private_data) {
    Bytes body;
    Writer{body}.u16(system_id).pid(pid).bytes(private_data);
    tables::append_descriptor(loop, tables::kCaTag, body);
}

void ScrambledService::follow(const mux::PlannedService& service, const Mail& mail, Instant now) {
    number_ = service.number();
    name_ = service.name;
    shows_alert_ = service.showing == mux::Showing::alert;
    if (service.scramble.with.empty()) {
        return;  // It is ending, and keeps the streams that it has.
    }
    Streams before = std::exchange(streams_, {});
    for (const CaSystem& system : sequence_->profile().systems) {
        const std::string key = format_id(system.super_cas_id);
        streams_.insert(before.extract(key));
        const auto own = service.scramble.access_criteria.find(system.name);
        const auto mailboxes = mail.systems.find(system.connection_key());
        streams_.try_emplace(key, now).first->second.configure(
            sequence_->profile(), system,
            own != service.scramble.access_criteria.end() ? own->second : system.access_criteria,
            {service.scramble.ecm_id.value_or(number_), service.scramble.ecm_id.has_value()},
            mailboxes != mail.systems.end() ? mailboxes->second : nullptr);
    }
}

void ScrambledService::join(std::shared_ptr<KeySequence> sequence, Instant now) {
    sequence_ = std::move(sequence);
    for (auto& [key, stream] : streams_) {
        stream.start_afresh(now);
    }
}

ServiceKeys ScrambledService::keys() const {
    ServiceKeys keys{sequence_->present()};
    for (const auto& [key, stream] : streams_) {
        if (auto ecm = stream.ecm_of(keys.state.period); ecm && !ecm->packets.empty()) {
            keys.ecms[key] = std::move(ecm);
        }
    }
    return keys;
}

void ScrambledService::borrow_ecms(const ServiceKeys& theirs, Instant now) {
    const Period period = sequence_->present().period;
    for (auto& [key, stream] : streams_) {
        if (theirs.state.period == period && theirs.state.keys[period] == sequence_->present().keys[period] &&
            theirs.ecms.contains(key)) {
            stream.borrow(period, theirs.ecms.at(key), now);
        }
    }
}

void ScrambledService::signal(mux::PlannedService& service, std::span<const Pid> pids) {
    constexpr std::uint16_t kBiss1System = 0x2600;
    constexpr std::uint16_t kBiss2System = 0x2602;
    const Mode mode = sequence_->profile().mode;
    tables::Pmt pmt = service.pmt;
    signalling_fault_ = std::ranges::count(pids, kNullPid) > 0 ? "the output has no PID left for its ECMs" : "";
    for (auto pid = pids.begin(); auto& [key, stream] : streams_) {
        append_ca_descriptor(pmt.descriptors, stream.system().id(), *pid, stream.system().private_data);
        stream.set_pid(shows_alert_ ? kNullPid : *pid);
        ++pid;
    }
    if (shows_alert_) {
        signalling_fault_.clear();
        return;
    }
    if (has_fixed_key(mode)) {
        append_ca_descriptor(pmt.descriptors, mode == Mode::biss1 ? kBiss1System : kBiss2System, kNullPid, {});
    }
    if (!tables::find_descriptor(pmt.descriptors, tables::kScramblingTag)) {
        tables::append_descriptor(pmt.descriptors, tables::kScramblingTag, std::array{scrambling_mode(mode)});
    }
    service.description.scrambled = true;
    if (encode(pmt).bodies[0].size() > tables::kMaxBody) {
        signalling_fault_ = "its PMT has no room for the CA descriptors";
    } else {
        service.pmt = std::move(pmt);
    }
}

/// Names the systems whose streams lack something, with what their ECMGs have said. Empty if there is none.
std::string ScrambledService::describe_lack(const std::function<bool(const EcmStream&)>& lacks) const {
    std::vector<std::string> systems;
    for (const auto& [key, stream] : streams_) {
        if (lacks(stream)) {
            const std::string fault = stream.fault();
            systems.push_back(stream.system().name + (fault.empty() ? "" : " (" + fault + ")"));
        }
    }
    return systems.empty() ? "" : fmt::format("CA system {}", fmt::join(systems, " and "));
}

mux::Scrambler::Hindrance ScrambledService::hindrance(Instant now) const {
    const auto lacks = [now](const EcmStream& stream) { return has_long_lacked(stream, now); };
    if (shows_alert_ || sequence_->present().is_clear) {
        return {};
    }
    if (!signalling_fault_.empty() || !sequence_->profile().key.fault.empty()) {
        return {"nobody can descramble it: " + signalling_fault_ + sequence_->profile().key.fault, true};
    }
    const std::string systems = describe_lack(lacks);
    return {systems.empty() ? "" : fmt::format("it has no ECM from {}, whose viewers cannot descramble it", systems),
            std::ranges::all_of(streams_, lacks, &Streams::value_type::second)};
}

std::string ScrambledService::ecm_fault(Instant now) const {
    const Present& present = sequence_->present();
    const std::string lacking =
        describe_lack([&](const EcmStream& stream) { return has_long_lacked(stream, now) && !present.is_last; });
    if (!lacking.empty()) {
        return fmt::format("there is no ECM from {}", lacking);
    }
    const std::string late = describe_lack([&](const EcmStream& stream) {
        return sequence_->extension(now) > kHarmlessExtension && !stream.has_ecm_for(present.period + 1);
    });
    return late.empty() ? ""
                        : fmt::format(
                              "the next ECM has not come from {}, so the crypto-period is extended, and viewers keep "
                              "their picture",
                              late);
}

ServiceStatus ScrambledService::status(Instant now) const {
    const Present& present = sequence_->present();
    const std::string why = hindrance(now).why;
    ServiceStatus status{.number = number_,
                         .name = name_,
                         .with = sequence_->profile().name,
                         .mode = std::string{name_of(sequence_->profile().mode)},
                         .why = why.empty() ? ecm_fault(now) : why,
                         .key_changes = sequence_->changes(),
                         .extension = sequence_->extension(now)};
    status.state = shows_alert_          ? "override"
                   : present.is_last     ? "ending"
                   : present.is_clear    ? "starting"
                   : !why.empty()        ? "no_key"
                   : !status.why.empty() ? "extended"
                                         : "scrambled";
    if (!streams_.empty()) {
        status.crypto_period = static_cast<std::uint16_t>(present.period);
    }
    status.age = std::max(now - present.start, Duration::zero());
    return status;
}

}  // namespace headroom::scrambling
