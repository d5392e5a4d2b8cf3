#include "features/scrambling/stage/output_scrambler.hpp"

#include <fmt/format.h>

#include "base/text/units.hpp"
#include "features/scrambling/stage/emm_stream.hpp"
#include "features/scrambling/stage/scrambled_service.hpp"

namespace headroom::scrambling {
namespace {

constexpr const char* kStageName = "scrambling";
/// The queue of a PID that has left the plan still sends what it holds, for much less than this.
constexpr Duration kDrainTime = std::chrono::milliseconds{500};
constexpr Duration kHandoverInterval = std::chrono::milliseconds{100};

class OutputScrambler final : public mux::Scrambler {
public:
    void configure(const lineup::Output& output) override {
        output_ = output.name;
        is_variable_ = !output.bitrate;
        settings_ = output.conditional_access ? output.conditional_access->settings.get<Settings>() : Settings{};
        stage_data_.reset();
    }

    bool prepare(const std::shared_ptr<const mux::StageData>& stage_data, Instant now) override {
        std::erase_if(scrambled_pids_, [&](const auto& entry) {
            places_[entry.first.value()] = entry.second.until <= now ? nullptr : places_[entry.first.value()];
            return entry.second.until <= now;
        });
        const bool has_new_mail = stage_data != stage_data_ && take_mail(stage_data);
        exchange_keys(now);
        return has_new_mail || std::ranges::any_of(sequences_, [&](const auto& each) { return each->has_ended(now); });
    }

    bool follow(const mux::Plan& on_air, const mux::Plan& next, Instant now) override {
        Services before = std::exchange(services_, {});
        // The sequences are dealt with first, since they point to streams that may then go.
        std::set<std::string> ended;
        for (const auto& [id, service] : before) {
            if (service.sequence()->has_ended(now)) {
                ended.insert(id);
            }
            reconfigure(*service.sequence(), id, next);
        }
        for (const mux::PlannedService& service : next.services) {
            if (!ended.contains(service.id) || !service.scramble.with.empty()) {
                take_up(service, before, on_air, now);
            }
        }
        join_sharers(next, now);
        connect_sequences(next, now);
        std::vector<std::string> names;
        for (const auto& [id, service] : services_) {
            for (const auto& [key, stream] : service.streams()) {
                names.push_back(fmt::format("{} {}", id, key));
            }
        }
        return std::exchange(stream_names_, names) != names;
    }

    mux::PsiRequest psi_request() const override {
        constexpr Pid kUsualEcmPid{0x1E00};
        return {.key = kStageName,
                .components = std::vector(stream_names_.size(), tables::Component{.pid = kUsualEcmPid}),
                .names = stream_names_,
                .is_unlisted = true};
    }

    void signal(mux::Plan& plan, Instant now) override {
        std::span<const Pid> pids = plan.grants.at(kStageName).pids;
        ecm_pids_.assign(pids.begin(), pids.end());
        for (auto& [id, service] : services_) {
            service.signal(*std::ranges::find(plan.services, id, &mux::PlannedService::id),
                           pids.first(service.streams().size()));
            pids = pids.subspan(service.streams().size());
        }
        if (!plan.cat && (!services_.empty() || !settings_.emmg.clients.empty())) {
            plan.cat.emplace();
        }
        for (const EmmClient& client : settings_.emmg.clients) {
            append_ca_descriptor(plan.cat->descriptors, client.system_id(), client.pid, client.private_data);
        }
        map_pids(plan, now);
        ecm_injector_.wake();
    }

    std::int64_t needed_rate() const override {
        std::int64_t ecms = 0;
        for (const EcmStream* stream : streams_) {
            ecms += stream->bitrate();
        }
        // At a variable rate an unfilled slot costs nothing, so more of them make the ECMs more punctual.
        std::int64_t rate = is_variable_ ? 8 * ecms : ecms + ecms / 4;
        for (const EmmClient& client : settings_.emmg.clients) {
            rate += client.rate_on_air();
        }
        return rate;
    }

    void insert(mux::Batch& batch) override {
        for (const auto& sequence : sequences_) {
            sequence->plan(batch.from, batch.until);
        }
        ecm_injector_.wake();
        ecm_injector_.process(batch);
        for (auto& [id, stream] : emm_streams_) {
            stream.insert(batch);
        }
    }

    void scramble(mux::Batch& batch) override {
        std::ranges::for_each(sequences_, &KeySequence::settle_change);
        for (std::size_t at = 0; at < batch.packets.size(); ++at) {
            Packet& packet = batch.packets[at];
            KeySequence* sequence = places_[packet.pid().value()];
            PacketKey* key = sequence != nullptr ? sequence->key_at(batch.times[at]) : nullptr;
            if (key != nullptr && packet.has_payload() && !packet.scrambled()) {
                cipher_.add(packet, *key);
            }
        }
        cipher_.finish();
        for (const auto& sequence : sequences_) {
            sequence->finish_batch(batch.until);
        }
    }

    bool is_idle() const override { return services_.empty() && scrambled_pids_.empty(); }

    Hindrance hindrance(const mux::PlannedService& service, Instant now) const override {
        if (const auto clash = clashes_.find(service.id); clash != clashes_.end()) {
            return {fmt::format("the lineup gives its PID {} also to a service that is scrambled in another way",
                                format_pid(clash->second)),
                    true};
        }
        const auto found = services_.find(service.id);
        return found == services_.end() ? Hindrance{} : found->second.hindrance(now);
    }

    /// One alarm tells of all services, since a lost ECMG hits them all.
    void report_alarms(const Report& report, Instant now) const override {
        std::map<std::string, std::set<std::uint16_t>> faults;
        for (const auto& [id, service] : services_) {
            if (const std::string fault = service.ecm_fault(now); !fault.empty()) {
                faults[fault].insert(service.number());
            }
        }
        std::vector<std::string> parts;
        parts.reserve(faults.size());
        for (const auto& [fault, numbers] : faults) {
            parts.push_back(
                fmt::format("service{} {}: {}", numbers.size() > 1 ? "s" : "", fmt::join(numbers, ", "), fault));
        }
        if (!parts.empty()) {
            report(kEcmgLost, "", fmt::format("{}", fmt::join(parts, "; ")));
        }
    }

    mux::StageStatus status(Instant now) const override {
        mux::StageStatus status{.name = kStageName,
                                .packets = ecm_injector_.packets(),
                                .starved = ecm_injector_.starved(now),
                                .pids = ecm_pids_};
        for (const auto& [id, stream] : emm_streams_) {
            status.packets += stream.injector().packets();
            status.dropped += stream.dropped();
            status.starved = status.starved || stream.injector().starved(now);
            status.pids.push_back(stream.client().pid);
        }
        StageDetails details;
        for (const auto& [id, service] : services_) {
            details.services.push_back(service.status(now));
        }
        std::ranges::sort(details.services, {}, &ServiceStatus::number);
        status.details = report::Details{std::move(details)};
        return status;
    }

private:
    using Services = std::map<std::string, ScrambledService>;

    struct ScrambledPid {
        std::shared_ptr<KeySequence> sequence;
        Instant until = kNever;
    };

    /// True if the streams must be connected anew.
    bool take_mail(const std::shared_ptr<const mux::StageData>& stage_data) {
        stage_data_ = stage_data;
        const Mail before = std::exchange(mail_, stage_data->get<Mail>());
        std::erase_if(emm_streams_, [this](const auto& entry) {
            return std::ranges::count(settings_.emmg.clients, entry.first, &EmmClient::id) == 0;
        });
        for (const EmmClient& client : settings_.emmg.clients) {
            emm_streams_[client.id].configure(client,
                                              mail_.emms.contains(client.id) ? mail_.emms.at(client.id) : nullptr);
        }
        handover_ = mail_.handovers.contains(output_) ? mail_.handovers.at(output_) : nullptr;
        return before.systems != mail_.systems;
    }

    void exchange_keys(Instant now) {
        if (!handover_ || now < next_exchange_) {
            return;
        }
        next_exchange_ = now + kHandoverInterval;
        const KeyStates foreign = handover_->take_foreign();
        std::set<const KeySequence*> adopted;
        KeyStates own;
        for (auto& [id, service] : services_) {
            if (const auto theirs = foreign.find(service.number()); theirs != foreign.end()) {
                if (adopted.insert(service.sequence().get()).second) {
                    service.sequence()->adopt(theirs->second.state, now);
                }
                service.borrow_ecms(theirs->second, now);
            }
            if (!service.streams().empty()) {
                own[service.number()] = service.keys();
            }
        }
        handover_->publish(std::move(own));
    }

    /// If its profile has gone, it goes on under the one that its service now has, as after a renaming.
    void reconfigure(KeySequence& sequence, const std::string& service_id, const mux::Plan& next) const {
        const Profile* profile = settings_.find(sequence.profile().name);
        if (const auto planned = std::ranges::find(next.services, service_id, &mux::PlannedService::id);
            profile == nullptr && planned != next.services.end()) {
            profile = settings_.find(planned->scramble.with);
        }
        if (profile != nullptr && profile->mode == sequence.profile().mode) {
            sequence.configure(*profile);
        }
    }

    /// An id alone does not tell, since it passes from one copy of a programme to the next when the first is removed.
    bool is_on_air_in_the_clear(const mux::PlannedService& service, const mux::Plan& on_air) const {
        const auto was = std::ranges::find(on_air.services, service.id, &mux::PlannedService::id);
        return was != on_air.services.end() && was->scramble.with.empty() && was->number() == service.number() &&
               std::ranges::none_of(pids_to_scramble(service),
                                    [this](Pid pid) { return scrambled_pids_.contains(pid); });
    }

    void take_up(const mux::PlannedService& service, Services& before, const mux::Plan& on_air, Instant now) {
        const Profile* profile = settings_.find(service.scramble.with);
        auto known = before.extract(service.id);
        KeySequence* sequence = known ? known.mapped().sequence().get() : nullptr;
        if (profile == nullptr) {
            if (known) {
                services_.insert(std::move(known)).position->second.follow(service, mail_, now);
            }
            return;
        }
        if (known && sequence->profile().name == profile->name && sequence->profile().mode == profile->mode) {
            services_.insert(std::move(known));
        } else {
            const bool is_clear = known ? sequence->present().is_clear : is_on_air_in_the_clear(service, on_air);
            services_.try_emplace(service.id, std::make_shared<KeySequence>(*profile, is_clear, now));
        }
        services_.at(service.id).follow(service, mail_, now);
    }

    /// Services that share a PID must share their keys. Those that have been scrambled for longest keep theirs.
    void join_sharers(const mux::Plan& plan, Instant now) {
        const auto age = [this](const std::shared_ptr<KeySequence>& sequence) {
            return std::pair{sequence->present().is_clear,
                             std::ranges::find(sequences_, sequence) - sequences_.begin()};
        };
        std::map<std::pair<std::string, Pid>, const ScrambledService*> holders;
        for (const mux::PlannedService& planned : plan.services) {
            if (settings_.find(planned.scramble.with) == nullptr || planned.showing == mux::Showing::alert) {
                continue;
            }
            const ScrambledService& service = services_.at(planned.id);
            for (const Pid pid : pids_to_scramble(planned)) {
                auto kept = holders.try_emplace({planned.scramble.with, pid}, &service).first->second->sequence();
                auto dropped = service.sequence();
                if (age(dropped) < age(kept)) {
                    kept.swap(dropped);
                }
                for (auto each = services_.begin(); each != services_.end() && kept != dropped; ++each) {
                    if (each->second.sequence() == dropped) {
                        each->second.join(kept, now);
                    }
                }
            }
        }
    }

    /// A service that is to be clear ends its sequence, or leaves it at once if others still need that.
    void connect_sequences(const mux::Plan& plan, Instant now) {
        std::set<const KeySequence*> needed;
        std::set<std::string> ending;
        for (const mux::PlannedService& service : plan.services) {
            if (settings_.find(service.scramble.with) != nullptr) {
                needed.insert(services_.at(service.id).sequence().get());
            } else {
                ending.insert(service.id);
            }
        }
        std::erase_if(services_, [&](const auto& entry) {
            return ending.contains(entry.first) && needed.contains(entry.second.sequence().get());
        });
        std::map<std::shared_ptr<KeySequence>, std::vector<EcmStream*>> streams_of;
        streams_.clear();
        for (auto& [id, service] : services_) {
            if (std::ranges::count(sequences_, service.sequence()) == 0) {
                sequences_.push_back(service.sequence());
            }
            std::vector<EcmStream*>& own = streams_of[service.sequence()];
            for (auto& [key, stream] : service.streams()) {
                own.push_back(streams_.emplace_back(&stream));
            }
        }
        for (const auto& sequence : sequences_) {
            const bool is_used = streams_of.contains(sequence);
            sequence->set_streams(is_used ? streams_of.at(sequence) : std::vector<EcmStream*>{});
            if (is_used) {
                sequence->set_ending(!needed.contains(sequence.get()), now);
            }
        }
        std::erase_if(sequences_, [&](const auto& sequence) { return !streams_of.contains(sequence); });
        ecm_injector_.set_sources({streams_.begin(), streams_.end()}, mux::kSystemLeak);
    }

    void map_pids(const mux::Plan& plan, Instant now) {
        const auto sequence_of = [this](const mux::PlannedService& service) {
            const bool is_scrambled = services_.contains(service.id) && service.showing != mux::Showing::alert;
            return is_scrambled ? services_.at(service.id).sequence() : nullptr;
        };
        for (auto& [pid, entry] : scrambled_pids_) {
            entry.until = std::min(entry.until, now + kDrainTime);
        }
        std::map<Pid, ScrambledPid> planned;
        for (const mux::PlannedService& service : plan.services) {
            for (const Pid pid : pids_to_scramble(service)) {
                if (const auto sequence = sequence_of(service)) {
                    planned.try_emplace(pid, ScrambledPid{sequence});
                }
            }
        }
        for (const Pid pid : pids_in_use(plan)) {
            scrambled_pids_.erase(pid);
        }
        clashes_.clear();
        for (const mux::PlannedService& service : plan.services) {
            for (const Pid pid : pids_to_scramble(service)) {
                if (planned.contains(pid) && planned.at(pid).sequence != sequence_of(service)) {
                    clashes_.emplace(service.id, pid);
                }
            }
        }
        scrambled_pids_.merge(planned);
        std::ranges::fill(places_, nullptr);
        for (const auto& [pid, entry] : scrambled_pids_) {
            places_[pid.value()] = entry.sequence.get();
        }
    }

    std::vector<Pid> pids_in_use(const mux::Plan& plan) const {
        std::vector<Pid> pids;
        const auto add = [&](const mux::ServiceRoutes& routing) {
            std::ranges::transform(routing.routes, std::back_inserter(pids), &mux::Route::pid);
        };
        for (const mux::PlannedService& service : plan.services) {
            pids.push_back(service.pmt_pid);
            // A queue that goes on only for its PCRs may still hold payloads.
            for (const mux::Route& route : service.routing.routes) {
                pids.push_back(route.pcr_only ? kNullPid : route.pid);
            }
        }
        std::ranges::for_each(plan.extras, add);
        for (const auto& [key, grant] : plan.grants) {
            std::ranges::copy(grant.pids, std::back_inserter(pids));
        }
        std::ranges::transform(settings_.emmg.clients, std::back_inserter(pids), &EmmClient::pid);
        return pids;
    }

    std::string output_;
    bool is_variable_ = false;
    Settings settings_;
    std::shared_ptr<const mux::StageData> stage_data_;
    Mail mail_;
    std::shared_ptr<HandoverMailbox> handover_;
    Instant next_exchange_ = kLongAgo;

    Services services_;                                    // By id.
    std::vector<std::shared_ptr<KeySequence>> sequences_;  // The oldest first.
    std::vector<EcmStream*> streams_;                      // These three are in the order of the services.
    std::vector<std::string> stream_names_;
    std::vector<Pid> ecm_pids_;
    mux::Injector ecm_injector_;
    std::map<std::uint32_t, EmmStream> emm_streams_;

    std::map<Pid, ScrambledPid> scrambled_pids_;
    std::array<KeySequence*, kPidCount> places_{};  // The same, for each packet to look up.
    std::map<std::string, Pid> clashes_;
    PacketCipher cipher_{Way::encrypt};
};

}  // namespace

std::unique_ptr<mux::Scrambler> make_scrambler() {
    return std::make_unique<OutputScrambler>();
}

}  // namespace headroom::scrambling
