#include "transports/satip/satip_client.hpp"

#include <fmt/format.h>

#include "base/io/resolver.hpp"
#include "base/jobs/back_off.hpp"

namespace headroom::transports::satip {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLookInterval = 20ms;
/// A dish may have to be switched, and the tuner to search.
constexpr Duration kTuningTime = 4s;
constexpr Duration kLongestSilence = 1s;
constexpr Duration kReportLasts = 3s;

}  // namespace

Client::Client(Address address, engine::WantedPids pids) : address_{std::move(address)}, pids_{std::move(pids)} {
    thread_.start("satip", [this] { keep_tuned(); });
}

void Client::set_pids(const engine::WantedPids& pids) {
    const std::scoped_lock lock{mutex_};
    pids_ = pids;
}

engine::WantedPids Client::wanted_pids() const {
    const std::scoped_lock lock{mutex_};
    return pids_;
}

std::optional<Client::News> Client::take_news() {
    if (!has_news_.exchange(false)) {
        return std::nullopt;
    }
    const std::scoped_lock lock{mutex_};
    return News{std::exchange(news_.socket, std::nullopt), news_.error};
}

void Client::note_datagram(Instant time, bool has_packets) {
    last_datagram_.store(time, std::memory_order_relaxed);
    if (has_packets) {
        last_packets_.store(time, std::memory_order_relaxed);
    }
}

engine::TunerStatus Client::status() const {
    const std::scoped_lock lock{mutex_};
    return status_;
}

void Client::set_error(const std::string& cause) {
    const std::string error = cause.empty() ? "" : address_.text + ": " + cause;
    const std::scoped_lock lock{mutex_};
    if (std::exchange(news_.error, error) != error) {
        has_news_ = true;
    }
}

void Client::keep_tuned() {
    BackOff back_off;
    for (std::size_t turn = 0; !thread_.is_stopping(); ++turn) {
        const Instant began = io::now();
        set_error(failure_of([&] { return run_session(turn); }).message);
        {
            const std::scoped_lock lock{mutex_};
            status_ = {address_.text};
        }
        thread_.sleep_until(io::now() + back_off.next(last_packets_.load() > began + kTuningTime));
    }
}

std::string Client::why_no_packets(Instant since, Instant now) const {
    const engine::TunerStatus tuner = status();
    if (tuner.is_locked == false) {
        return "the tuner has no lock; check the frequency and the dish or aerial";
    }
    return last_datagram_.load() > std::max(since, now - kLongestSilence) ? "the tuner sends no packets" : "";
}

void Client::show_signal(const std::optional<Signal>& signal) {
    const std::scoped_lock lock{mutex_};
    status_.is_locked = signal ? std::optional{signal->is_locked} : std::nullopt;
    status_.level = signal ? std::optional{signal->level} : std::nullopt;
    status_.quality = signal ? std::optional{signal->quality} : std::nullopt;
}

Failure Client::run_session(std::size_t turn) {
    const io::Cancelled cancelled = [this] { return thread_.is_stopping(); };
    const auto host = io::resolve(address_.host, turn, cancelled);
    if (!host) {
        return host.failure();
    }
    Session session{address_.at_host(*host), cancelled};
    auto socket = session.set_up(wanted_pids());
    if (!socket) {
        return socket.failure();
    }
    {
        const std::scoped_lock lock{mutex_};
        news_.socket = std::move(*socket);
        has_news_ = true;
    }
    auto failure = session.play();
    const Instant began = io::now();
    Instant last_report = kLongAgo;
    std::optional<engine::WantedPids> shown_pids;
    for (Instant now = began; !failure && !cancelled(); now = io::now()) {
        failure = session.maintain(wanted_pids(), now);
        const auto signal = session.take_signal();
        last_report = signal ? now : last_report;
        if (signal || now - last_report > kReportLasts) {
            show_signal(signal);
        }
        if (!shown_pids.has_value() || shown_pids.value() != session.pids()) {
            const std::scoped_lock lock{mutex_};
            status_.pids = pids_query(shown_pids.emplace(session.pids())).substr(std::string_view{"pids="}.size());
        }
        const Instant last_packets = last_packets_;
        if (last_packets > std::max(began, now - kLongestSilence)) {
            set_error("");
        } else if (last_packets > began || now - began > kTuningTime) {
            const std::string why = why_no_packets(began, now);
            if (why.empty() && now - std::max(last_datagram_.load(), began) > kTuningTime) {
                return Failure{"the server has tuned, but no RTP arrives; a firewall may stop it"};
            }
            set_error(why.empty() ? "nothing arrives" : why);
        }
        thread_.sleep_until(now + kLookInterval);
    }
    return failure.value_or(Failure{});
}

}  // namespace headroom::transports::satip
