#include "transports/remux/remuxer.hpp"

#include <poll.h>
#include <sys/socket.h>

#include <cstring>

#include "base/io/clock.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"

namespace headroom::transports {
namespace {

constexpr Duration kLongestRemuxSilence = std::chrono::seconds{12};
constexpr int kRemuxPollMs = 50;
constexpr std::size_t kRemuxPiece = 64U << 10U;
constexpr std::size_t kMostConvertedPackets = 1U << 20U;

}  // namespace

std::optional<Failure> Remuxer::begin(const RemuxOrder& order) {
    if (!is_done_) {
        give_up("");
    }
    if (!child_) {
        auto started = io::Child::start_helper("headroom-remux");
        if (!started) {
            return started.failure();
        }
        child_ = std::move(*started);
    }
    is_done_ = false;
    position_ = 0;
    left_out_.clear();
    queue(RemuxFrame::order, order.encode());
    return std::nullopt;
}

void Remuxer::feed(ByteView bytes) {
    do {
        const ByteView piece = bytes.first(std::min(bytes.size(), kRemuxPiece));
        queue(RemuxFrame::data, piece);
        bytes = bytes.subspan(piece.size());
    } while (!bytes.empty());
}

void Remuxer::queue(RemuxFrame kind, ByteView bytes) {
    Writer{outgoing_}.u32(bytes.size() + 1).u8(static_cast<std::uint8_t>(kind)).bytes(bytes);
}

Failure Remuxer::give_up(std::string cause) {
    child_.reset();
    outgoing_ = {};
    sent_ = taken_ = received_ = 0;
    is_done_ = true;
    return {std::move(cause)};
}

Result<std::span<const Packet>> Remuxer::read(const io::Cancelled& cancelled) {
    return next(true, cancelled);
}

Result<std::span<const Packet>> Remuxer::read_ready(const io::Cancelled& cancelled) {
    return next(false, cancelled);
}

Result<std::span<const Packet>> Remuxer::next(bool waits, const io::Cancelled& cancelled) {
    for (Instant last_sign = io::now(); !is_done_;) {
        if (const auto frame = take_frame()) {
            Reader in{*frame};
            const auto kind = static_cast<RemuxFrame>(in.u8());
            if (kind == RemuxFrame::packets) {
                position_ = in.u64();
                return packets_in(in.rest());
            }
            const std::string text = printable(text_of(in.rest()));
            if (kind == RemuxFrame::done && !text.empty()) {
                return give_up(text);
            }
            is_done_ = kind == RemuxFrame::done;
            left_out_ = is_done_ ? left_out_ : text;
            continue;
        }
        const bool must_wait = waits || sent_ < outgoing_.size();
        const auto has_moved = exchange(must_wait);
        if (!has_moved) {
            return give_up("headroom-remux has crashed");
        }
        if (!*has_moved && !must_wait) {
            break;
        }
        last_sign = *has_moved ? io::now() : last_sign;
        if (cancelled() || io::now() - last_sign > kLongestRemuxSilence) {
            return give_up("no pictures or sound came for " + spell_duration(kLongestRemuxSilence));
        }
    }
    return std::span<const Packet>{};
}

std::optional<ByteView> Remuxer::take_frame() {
    Reader in{ByteView{incoming_}.first(received_).subspan(taken_)};
    const ByteView frame = in.sized32();
    taken_ += in.ok() ? 4 + frame.size() : 0;
    return in.ok() ? std::optional{frame} : std::nullopt;
}

std::optional<bool> Remuxer::exchange(bool waits) {
    const bool has_outgoing = sent_ < outgoing_.size();
    pollfd watched{child_->socket(), static_cast<short>(POLLIN | (has_outgoing ? POLLOUT : 0)), 0};
    if (::poll(&watched, 1, waits ? kRemuxPollMs : 0) <= 0) {
        return false;
    }
    if ((watched.revents & POLLOUT) != 0) {
        sent_ += std::max<ssize_t>(
            0, ::send(watched.fd, &outgoing_[sent_], outgoing_.size() - sent_, MSG_DONTWAIT | MSG_NOSIGNAL));
        if (sent_ == outgoing_.size()) {
            outgoing_ = {};
            sent_ = 0;
        }
    }
    if ((watched.revents & ~POLLOUT) == 0) {
        return true;
    }
    if (taken_ > 0) {
        std::memmove(incoming_.data(), incoming_.data() + taken_, received_ - taken_);
        received_ -= std::exchange(taken_, 0);
    }
    incoming_.resize(std::max(incoming_.size(), received_ + kRemuxPiece));
    const ssize_t count = ::recv(watched.fd, &incoming_[received_], incoming_.size() - received_, MSG_DONTWAIT);
    received_ += std::max<ssize_t>(count, 0);
    return count > 0 && received_ <= 2 * kLargestRemuxFrame ? std::optional{true} : std::nullopt;
}

Result<std::vector<Packet>> Remuxer::convert(const RemuxOrder& order, ByteView bytes, const io::Cancelled& cancelled) {
    if (auto failure = begin(order)) {
        return *failure;
    }
    feed(bytes);
    feed({});
    std::vector<Packet> all;
    while (!is_done_) {
        const auto packets = read(cancelled);
        if (!packets || all.size() > kMostConvertedPackets) {
            return packets ? give_up("it is too large") : packets.failure();
        }
        all.insert(all.end(), packets->begin(), packets->end());
    }
    return all;
}

}  // namespace headroom::transports
