#include "runtime/usher.hpp"

#include <numeric>

#include "io/clock.hpp"
#include "runtime/worker.hpp"

namespace headroom::runtime {
namespace {

/// Tasks wait for a round of work to end, and hold up the next.
constexpr std::size_t kDismissedAtOnce = 64;

}  // namespace

Worker& Usher::worker_at(const Place& place) {
    return place.output.empty() ? crew_->worker(place.worker) : crew_->worker_of(place.output);
}

std::optional<Failure> Usher::seat(const std::string& output, std::unique_ptr<engine::Session>& session) {
    const std::string id = session->id();
    auto failure = crew_->worker_of(output)
                       .call([&](Shift& shift) { return shift.engine().find_output(output)->admit(session); })
                       .get();
    if (!failure) {
        places_[id] = {output};
    }
    return failure;
}

void Usher::send(std::unique_ptr<engine::Session> session, std::shared_ptr<Egress> egress) {
    crew_->expect_unicasts(std::reduce(unicasts_.begin(), unicasts_.end()) + 1);
    unicasts_.resize(crew_->size());
    const auto least = std::ranges::min_element(unicasts_);
    ++*least;
    const Place& place = places_[session->id()] = {"", static_cast<std::size_t>(least - unicasts_.begin())};
    worker_at(place)
        .call([&](Shift& shift) { return &shift.add_unicast(std::move(session), std::move(egress), io::now()); })
        .get();
}

engine::SessionStatus Usher::direct(const std::string& id, const std::function<void(content::Player&)>& action) {
    const Place& place = places_.at(id);
    const auto task = [&](Shift& shift) {
        if (engine::Unicast* unicast = shift.engine().find_unicast(id)) {
            action(unicast->session().player());
            return unicast->status();
        }
        const engine::Output& output = *shift.engine().find_output(place.output);
        action(output.find_session(id)->player());
        return *output.session_status(id);
    };
    return worker_at(place).call(task).get();
}

void Usher::dismiss(std::span<const std::string> ids) {
    for (std::span<const std::string> some; !ids.empty(); ids = ids.subspan(some.size())) {
        some = ids.first(std::min(ids.size(), kDismissedAtOnce));
        // What the tasks return is destroyed here, and not on a worker.
        std::vector<std::future<std::pair<std::unique_ptr<engine::Unicast>, std::shared_ptr<Egress>>>> lines;
        std::vector<std::future<std::unique_ptr<engine::Session>>> seats;
        for (const std::string& id : some) {
            const Place place = std::move(places_.extract(id).mapped());
            if (place.output.empty()) {
                --unicasts_[place.worker];
                lines.push_back(worker_at(place).call([&id](Shift& shift) { return shift.remove_unicast(id); }));
            } else {
                seats.push_back(worker_at(place).call(
                    [&id, place](Shift& shift) { return shift.engine().find_output(place.output)->dismiss(id); }));
            }
        }
        std::ranges::for_each(lines, [](auto& line) { line.get(); });
        std::ranges::for_each(seats, [](auto& seat) { seat.get(); });
    }
}

std::vector<engine::SessionStatus> Usher::statuses() {
    std::vector<engine::SessionStatus> all;
    for (std::size_t at = 0; at < crew_->size() && !places_.empty(); ++at) {
        std::ranges::move(crew_->worker(at).call([](Shift& shift) { return shift.engine().sessions(); }).get(),
                          std::back_inserter(all));
    }
    return all;
}

}  // namespace headroom::runtime
