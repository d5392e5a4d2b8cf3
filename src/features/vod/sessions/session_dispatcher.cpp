#include "features/vod/sessions/session_dispatcher.hpp"

#include <numeric>

#include "base/io/clock.hpp"
#include "features/vod/content/play_out.hpp"
#include "runtime/worker.hpp"

namespace headroom::vod {
namespace {

/// Tasks wait for a round of work to end, and hold up the next.
constexpr std::size_t kDismissedAtOnce = 64;

}  // namespace

runtime::Worker& SessionDispatcher::worker_at(const Place& place) {
    return place.output.empty() ? worker_pool_->worker(place.worker) : worker_pool_->worker_of(place.output);
}

std::optional<Failure> SessionDispatcher::place_on_output(const std::string& output,
                                                          std::unique_ptr<engine::Session>& session) {
    const std::string id = session->id();
    auto failure =
        worker_pool_->worker_of(output)
            .call([&](runtime::LiveDriver& driver) { return driver.engine().find_output(output)->admit(session); })
            .get();
    if (!failure) {
        places_[id] = {output};
    }
    return failure;
}

void SessionDispatcher::send(std::unique_ptr<engine::Session> session, std::shared_ptr<transports::Egress> egress) {
    ask_for_workers(std::reduce(unicasts_.begin(), unicasts_.end()) + 1);
    unicasts_.resize(worker_pool_->size());
    const auto least = std::ranges::min_element(unicasts_);
    ++*least;
    const Place& place = places_[session->id()] = {"", static_cast<std::size_t>(least - unicasts_.begin())};
    worker_at(place)
        .call([&](runtime::LiveDriver& driver) {
            return &driver.unicasts().add(std::move(session), std::move(egress), io::now());
        })
        .get();
}

engine::SessionStatus SessionDispatcher::direct(const std::string& id, const std::function<void(Player&)>& action) {
    const Place& place = places_.at(id);
    const auto task = [&](runtime::LiveDriver& driver) {
        if (engine::Unicast* unicast = driver.unicasts().wake(id, io::now())) {
            action(player_of(unicast->session()));
            return unicast->status();
        }
        const engine::Output& output = *driver.engine().find_output(place.output);
        action(player_of(*output.find_session(id)));
        return *output.session_status(id);
    };
    return worker_at(place).call(task).get();
}

void SessionDispatcher::dismiss(std::span<const std::string> ids) {
    for (std::span<const std::string> some; !ids.empty(); ids = ids.subspan(some.size())) {
        some = ids.first(std::min(ids.size(), kDismissedAtOnce));
        // What the tasks return is destroyed here, and not on a worker.
        std::vector<std::future<runtime::UnicastSender::Removed>> unicasts;
        std::vector<std::future<std::unique_ptr<engine::Session>>> sessions;
        for (const std::string& id : some) {
            const Place place = std::move(places_.extract(id).mapped());
            if (place.output.empty()) {
                --unicasts_[place.worker];
                unicasts.push_back(
                    worker_at(place).call([&id](runtime::LiveDriver& driver) { return driver.unicasts().remove(id); }));
            } else {
                sessions.push_back(worker_at(place).call([&id, place](runtime::LiveDriver& driver) {
                    return driver.engine().find_output(place.output)->dismiss(id);
                }));
            }
        }
        std::ranges::for_each(unicasts, [](auto& unicast) { unicast.get(); });
        std::ranges::for_each(sessions, [](auto& session) { session.get(); });
    }
}

std::vector<engine::SessionStatus> SessionDispatcher::statuses() {
    std::vector<engine::SessionStatus> all;
    for (std::size_t at = 0; at < worker_pool_->size() && !places_.empty(); ++at) {
        std::ranges::move(
            worker_pool_->worker(at).call([](runtime::LiveDriver& driver) { return driver.engine().sessions(); }).get(),
            std::back_inserter(all));
    }
    return all;
}

void SessionDispatcher::configure(const std::optional<SessionSettings>& settings) {
    settings_ = settings;
    ask_for_workers(std::reduce(unicasts_.begin(), unicasts_.end()));
}

void SessionDispatcher::ask_for_workers(std::size_t unicasts) {
    // An output of sessions is as much work as an output and its input; so is that much unicast, or that many sessions.
    constexpr std::int64_t kUsualMultiplex = 40'000'000;
    constexpr std::size_t kUsualSessions = 10;
    worker_pool_->expect_sessions(
        settings_ ? settings_->outputs.size() +
                        std::max<std::size_t>(settings_->unicast_bitrate / kUsualMultiplex, unicasts / kUsualSessions)
                  : 0);
}

}  // namespace headroom::vod
