#include "features/scrambling/stage/biss_descrambler.hpp"

#include <fmt/format.h>

#include "features/scrambling/cipher/packet_cipher.hpp"
#include "features/scrambling/settings.hpp"

namespace headroom::scrambling {
namespace {

/// A key fits a PID if it turns the start of a PES packet into 00 00 01. So with a wrong key, or on a programme of
/// another CA system, packets stay scrambled, and no decoder is given noise.
class BissDescrambler final : public mux::Descrambler {
public:
    explicit BissDescrambler(const Descramble& settings)
        : mode_{settings.mode},
          missing_{settings.key.fault},
          key_{cipher_of(mode_), settings.key.control_word(), Way::decrypt} {}

    void descramble(std::span<Packet> packets, Instant now) override {
        results_.assign(packets.begin(), packets.end());
        for (Packet& packet : results_) {
            if (packet.scrambled()) {
                cipher_.add(packet, key_);
            }
        }
        cipher_.finish();
        for (std::size_t at = 0; at < packets.size(); ++at) {
            if (packets[at].scrambled() && fits(results_[at], now)) {
                packets[at] = results_[at];
            }
        }
    }

    std::string fault(Instant now) const override {
        using namespace std::chrono_literals;
        const bool fits_nothing = now - last_misfit_ < 2s && last_misfit_ - std::max(last_fit_, first_misfit_) > 1s;
        return !missing_.empty() ? missing_
               : fits_nothing ? fmt::format("its key does not descramble it; the key is wrong, or the mode is not {}",
                                            name_of(mode_))
                              : "";
    }

private:
    /// One damaged start does not cast doubt on a key that has fitted.
    static constexpr std::uint8_t kMostMisfits = 2;

    bool fits(const Packet& result, Instant now) {
        constexpr std::array<std::uint8_t, 3> kStartCode{0, 0, 1};
        std::optional<std::uint8_t>& misfits = misfits_[result.pid().value()];
        // The ciphers leave shorter payloads clear, and those prove nothing.
        if (result.unit_start() && !result.transport_error() && result.payload().size() >= key_size(cipher_of(mode_))) {
            const bool is_sound = std::ranges::equal(result.payload().first(kStartCode.size()), kStartCode);
            misfits = static_cast<std::uint8_t>(
                is_sound ? 0 : std::min<int>(misfits.value_or(kMostMisfits) + 1, kMostMisfits));
            (is_sound ? last_fit_ : last_misfit_) = now;
            first_misfit_ = is_sound ? first_misfit_ : std::min(first_misfit_, now);
        }
        return misfits.value_or(0) < kMostMisfits;
    }

    Mode mode_;
    std::string missing_;
    PacketKey key_;
    PacketCipher cipher_{Way::decrypt};
    std::vector<Packet> results_;
    std::array<std::optional<std::uint8_t>, kPidCount> misfits_{};  // In a row, by PID.
    Instant last_fit_ = kLongAgo;
    Instant first_misfit_ = kNever;
    Instant last_misfit_ = kLongAgo;
};

}  // namespace

std::unique_ptr<mux::Descrambler> make_descrambler(const lineup::Descrambling& descrambling) {
    return std::make_unique<BissDescrambler>(descrambling.settings.get<Descramble>());
}

}  // namespace headroom::scrambling
