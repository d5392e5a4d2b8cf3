#pragma once

#include <memory>
#include <random>
#include <string>

#include "core/stage/stage_data.hpp"
#include "features/assets/library/carousel_builder.hpp"
#include "features/assets/library/receiver.hpp"
#include "support/encoder.hpp"

namespace headroom::test {

/// Bytes that do not compress.
inline Bytes noise(std::size_t size, unsigned seed = 1) {
    Bytes bytes(size);
    std::ranges::generate(
        bytes, [dice = std::minstd_rand{seed}]() mutable { return static_cast<std::uint8_t>(dice() >> 8U); });
    return bytes;
}

inline std::shared_ptr<const assets::Asset> carousel_of(const watch::FileTree& tree, std::uint8_t tag = 0x80) {
    return std::make_shared<const assets::Asset>(*assets::CarouselBuilder{}.build(tree, tag, true));
}

inline std::shared_ptr<const mux::StageData> stock(std::map<std::string, std::shared_ptr<const assets::Asset>> assets) {
    const auto stage_data = std::make_shared<mux::StageData>();
    stage_data->set(headroom::assets::AssetMail{std::move(assets)});
    return stage_data;
}

inline std::vector<Packet> on_pid(std::span<const Packet> packets, Pid pid) {
    std::vector<Packet> found;
    std::ranges::copy_if(packets, std::back_inserter(found), [&](const Packet& packet) { return packet.pid() == pid; });
    return found;
}

/// The files of the first carousel's last whole edition; none if it was never whole.
inline std::map<std::string, Bytes> files_in(std::span<const Packet> packets) {
    assets::CarouselReceiver receiver;
    std::ranges::for_each(packets, [&](const Packet& packet) { receiver.push(packet); });
    return receiver.complete() ? receiver.receptions().front().tree.files : std::map<std::string, Bytes>{};
}

/// A file of 2 Mb/s in which those of its padding packets that `is_null` picks are NULL packets.
inline std::vector<Packet> padded_file(Duration length, const std::function<bool(Duration)>& is_null,
                                       Encoder encoder = {}) {
    constexpr Pid kPadding{0x333};
    encoder.bitrate = [](Duration) { return 2e6; };
    std::vector<Packet> file;
    unsigned counter = 0;
    std::map<Pid, unsigned> counters;
    while (encoder.next_time() < length) {
        auto [packet, time] = encoder.next();
        if (packet.pid() == kVideo && !packet.has_pcr() && !packet.unit_start() && file.size() % 3 == 0) {
            packet = is_null(time) ? kNullPacket : Packet::blank(kPadding);
            packet.set_counter(packet.pid() == kPadding ? counter++ : 0);
        } else if (packet.pid() == kVideo) {
            packet.set_counter(packet.has_payload() ? counters[kVideo]++ : counters[kVideo] - 1);
        }
        file.push_back(packet);
    }
    return file;
}

}  // namespace headroom::test
