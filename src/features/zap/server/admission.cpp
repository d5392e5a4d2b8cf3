#include "features/zap/server/admission.hpp"

namespace headroom::zap {
namespace {

constexpr double kRepairBits = 8 * 1358;
/// How many repairs may go at once, to one address and to all.
constexpr int kRepairsAtOnce = 64;
constexpr int kAllRepairsAtOnce = 4096;

constexpr std::size_t kUnstoppedAllowed = 3;
constexpr Duration kFirstDistrust = std::chrono::minutes{1};
constexpr std::size_t kMostDoublings = 6;
constexpr Duration kUnstoppedRemembered = 2 * kFirstDistrust * (1 << kMostDoublings);
constexpr std::size_t kMostUnstopped = 200'000;

}  // namespace

void Admission::configure(const ZapSettings& settings) {
    networks_ = settings.networks;
    most_of_one_ = settings.max_per_client;
    most_bitrate_ = static_cast<double>(settings.unicast_bitrate);
}

std::optional<rtp::Response> Admission::objection(const std::string& host, double bitrate) const {
    if (const auto count = counts_.find(host); count != counts_.end() && count->second >= most_of_one_) {
        return rtp::Response::denied;
    }
    return bitrate_ + bitrate > most_bitrate_ ? std::optional{rtp::Response::no_bandwidth} : std::nullopt;
}

Admission::Reservation Admission::admit(const std::string& host, double bitrate) {
    ++counts_[host];
    bitrate_ += bitrate;
    return {this, [this, host, bitrate](void* /*admission*/) {
                if (--counts_[host] == 0) {
                    counts_.erase(host);
                }
                bitrate_ = counts_.empty() ? 0 : bitrate_ - bitrate;
            }};
}

bool Admission::may_ask(const std::string& host, Instant now) {
    constexpr Duration kSecond = std::chrono::seconds{1};
    Instant& paid_at = requests_paid_at_.try_emplace(host, now).first->second;
    const bool may = paid_at < now + kSecond;
    paid_at = may ? std::max(paid_at, now) + kSecond / (5 * static_cast<std::int64_t>(most_of_one_)) : paid_at;
    return may;
}

bool Admission::may_repair(const std::string& host, double channel_rate, Instant now) {
    const Duration own_cost = from_seconds(kRepairBits / std::max(kRepairBits, channel_rate / 2));
    const Duration shared_cost = from_seconds(kRepairBits / std::max(kRepairBits, most_bitrate_ / 10));
    Instant& paid_at = repairs_paid_at_.try_emplace(host, now).first->second;
    if (paid_at >= now + own_cost * kRepairsAtOnce || all_repairs_paid_at_ >= now + shared_cost * kAllRepairsAtOnce) {
        return false;
    }
    paid_at = std::max(paid_at, now) + own_cost;
    all_repairs_paid_at_ = std::max(all_repairs_paid_at_, now) + shared_cost;
    return true;
}

bool Admission::trusts(const std::string& host, std::size_t running, Instant now) const {
    const auto found = unstopped_.find(host);
    if (found == unstopped_.end() || found->second.transfers < running + kUnstoppedAllowed) {
        return true;
    }
    const std::size_t doublings = std::min(found->second.transfers - running - kUnstoppedAllowed, kMostDoublings);
    return now - found->second.last > kFirstDistrust * (1 << doublings);
}

void Admission::note_transfer(const std::string& host, Instant now) {
    if (unstopped_.size() < kMostUnstopped || unstopped_.contains(host)) {
        Unstopped& own = unstopped_[host];
        own = {own.transfers + 1, now};
    }
}

void Admission::forget_idle(Instant now) {
    std::erase_if(unstopped_, [&](const auto& entry) { return now - entry.second.last > kUnstoppedRemembered; });
    for (auto* accounts : {&requests_paid_at_, &repairs_paid_at_}) {
        std::erase_if(*accounts, [&](const auto& entry) { return entry.second < now; });
    }
}

}  // namespace headroom::zap
