#pragma once

#include <string_view>

#include "headroom/packet.hpp"

namespace headroom::tables {

enum class Modulation { qam16, qam32, qam64, qam128, qam256, qpsk, vsb8 };

inline constexpr std::array<std::string_view, 7> kModulationNames{"qam16",  "qam32", "qam64", "qam128",
                                                                  "qam256", "qpsk",  "8vsb"};

/// How a receiver tunes to a multiplex. Whatever nobody has said is left unknown, and is never announced.
struct Delivery {
    /// The parameters of DVB-T (ETSI EN 300 744), each as its place in the list of names below.
    struct Terrestrial {
        static constexpr std::array<std::string_view, 4> kBandwidths{"8M", "7M", "6M", "5M"};
        static constexpr std::array<std::string_view, 5> kCodeRates{"1/2", "2/3", "3/4", "5/6", "7/8"};
        static constexpr std::array<std::string_view, 4> kGuardIntervals{"1/32", "1/16", "1/8", "1/4"};
        static constexpr std::array<std::string_view, 3> kTransmissionModes{"2k", "8k", "4k"};

        unsigned bandwidth = 0;
        unsigned code_rate = 0;
        unsigned guard_interval = 0;
        unsigned transmission_mode = 0;
        bool operator==(const Terrestrial&) const = default;
    };

    std::int64_t frequency = 0;  ///< In Hz.
    std::optional<Modulation> modulation;
    std::optional<std::int64_t> symbol_rate;
    std::optional<Terrestrial> terrestrial;

    /// The bitrate that the channel carries, if enough is known.
    std::optional<std::int64_t> capacity() const;
    bool operator==(const Delivery&) const = default;
};

/// The symbol rate that ITU-T J.83, annex B, fixes for 64-QAM or 256-QAM.
std::optional<std::int64_t> annex_b_symbol_rate(Modulation modulation);

/// Adds the cable or terrestrial delivery system descriptor (ETSI EN 300 468, 6.2.13), if all its values are known.
void append_delivery(Bytes& loop, const Delivery& delivery);

}  // namespace headroom::tables
