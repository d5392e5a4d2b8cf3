#include "mpeg/rtp/fec_decoder.hpp"

#include <algorithm>
#include <headroom/packet.hpp>

#include "base/bytes/wire.hpp"

namespace headroom::rtp {

void FecDecoder::push_media(ByteView datagram, Instant arrival) {
    constexpr std::int64_t kLap = 1 << 16;
    const auto parsed = parse(datagram);
    if (!parsed) {
        return;
    }
    const Header& header = parsed->header;
    if (newest_ == 0 || header.ssrc != ssrc_ || std::abs(unwrap(header.sequence) - newest_) > Receiver::kWindow) {
        newest_ = (newest_ / kLap + 2) * kLap + header.sequence;  // Far from all that is kept.
        ssrc_ = header.ssrc;
        is_trusted_ = false;
    }
    const std::int64_t number = unwrap(header.sequence);
    newest_ = std::max(newest_, number);
    if (Media& media = slot(number); number >= media.number) {
        media.number = number;
        media.arrival = arrival;
        media.datagram.assign(datagram.begin(), datagram.end());
    }
}

void FecDecoder::push_fec(ByteView packet, Instant arrival) {
    ++figures_.packets;
    last_arrival_ = arrival;
    Group& group = groups_[next_group_];
    group.first = -1;
    if (newest_ == 0) {
        return;
    }
    if (!group.parity.read(packet) || std::abs(unwrap(group.parity.base) - newest_) >= kMediaKept) {
        count_misfit();
        return;
    }
    const Parity& parity = group.parity;
    group.first = unwrap(parity.base);
    figures_.columns = parity.is_row ? parity.count : parity.offset;
    figures_.rows = parity.is_row ? figures_.rows : parity.count;
    if (slot(group.first).number == group.first) {
        // The later columns of a matrix wait longer, so the greatest is kept, and fades.
        Duration& span = spans_[parity.is_row ? 1 : 0];
        span = std::max(span - span / 128, arrival - slot(group.first).arrival);
        figures_.span = std::max(spans_[0], spans_[1]);
    }
    if (gaps_of(group).first == 0) {
        verify(group);
    } else {
        next_group_ = (next_group_ + 1) % groups_.size();
    }
}

std::pair<int, std::int64_t> FecDecoder::gaps_of(const Group& group) {
    std::pair<int, std::int64_t> gaps;
    for (std::int64_t at = 0; at < group.parity.count; ++at) {
        if (const std::int64_t number = group.first + at * group.parity.offset; slot(number).number != number) {
            gaps = {gaps.first + 1, number};
        }
    }
    return gaps;
}

void FecDecoder::take_out_media(Group& group) {
    for (std::int64_t at = 0; at < group.parity.count; ++at) {
        if (const std::int64_t number = group.first + at * group.parity.offset; slot(number).number == number) {
            group.parity.add(slot(number).datagram);
        }
    }
    group.first = -1;
}

void FecDecoder::verify(Group& group) {
    take_out_media(group);
    const Parity& rest = group.parity;
    if (rest.length != 0 ||
        (!rest.payload.empty() &&
         (rest.payload[0] != 0 || !std::equal(rest.payload.begin() + 1, rest.payload.end(), rest.payload.begin())))) {
        count_misfit();
    } else if (rest.timestamp == 0 || misfits_running_ == 0) {
        // Two streams may both hold only NULL packets, so after a misfit the time stamps must agree too.
        misfits_running_ = std::min(misfits_running_, 16) / 2;
        is_trusted_ = misfits_running_ == 0;
    }
}

void FecDecoder::count_misfit() {
    ++figures_.misfits;
    misfits_running_ = std::min(misfits_running_ + 1, 16);
    is_trusted_ = false;
    std::ranges::for_each(groups_, [](Group& group) { group.first = -1; });
}

bool FecDecoder::rebuild(Group& group, std::int64_t number) {
    take_out_media(group);
    const Parity& lost = group.parity;
    const ByteView payload = ByteView{lost.payload}.first(std::min<std::size_t>(lost.length, lost.payload.size()));
    Media& media = slot(number);
    media.number = -1;
    media.datagram.clear();
    Writer{media.datagram}
        .u16(0x8000U | lost.flags)
        .u16(static_cast<std::uint16_t>(number))
        .u32(lost.timestamp)
        .u32(ssrc_)
        .bytes(payload);
    if (payload.size() != lost.length || !parse(media.datagram)) {
        count_misfit();
        return false;
    }
    media.number = number;
    std::int64_t next = number + 1;
    while (next < newest_ && slot(next).number != next) {
        ++next;
    }
    media.arrival = slot(next).arrival;
    return true;
}

void FecDecoder::repair(const std::function<bool(ByteView datagram, Instant arrival)>& handler) {
    // A row may complete a column, and that another row.
    for (bool has_repaired = true; std::exchange(has_repaired, false);) {
        for (Group& group : groups_) {
            if (group.first <= newest_ - kMediaKept || group.first < 0) {
                continue;
            }
            const auto [gaps, number] = gaps_of(group);
            if (gaps == 0) {
                verify(group);
            } else if (gaps == 1 && number < newest_ && is_trusted_ && rebuild(group, number)) {
                figures_.repaired += handler(slot(number).datagram, slot(number).arrival) ? 1 : 0;
                has_repaired = true;
            }
        }
    }
}

}  // namespace headroom::rtp
