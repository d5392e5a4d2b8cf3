#pragma once

#include "mpeg/pes.hpp"
#include "mpeg/private_room.hpp"
#include "mpeg/video/codec.hpp"
#include "mpeg/video/scan.hpp"

namespace headroom::video {

/// What may go from one packet of video, and what must change in it for that.
class Findings {
public:
    std::span<const Cut> cuts() const { return std::span{cuts_}.first(cut_count_); }
    std::size_t spare() const { return spare_; }
    bool has_patches() const { return patch_count_ > 0; }
    /// Makes PES_packet_length 0 and vbv_delay 0xFFFF.
    void patch(Packet& packet) const;

    void clear() { cut_count_ = patch_count_ = spare_ = 0; }

private:
    friend class StuffingFinder;
    struct Patch {
        std::uint8_t at;
        std::uint8_t value;
    };

    void add_cut(std::size_t from, std::size_t until);
    void add_patch(const Packet& packet, std::size_t at, unsigned value);

    std::size_t cut_count_ = 0;
    std::size_t patch_count_ = 0;
    std::size_t spare_ = 0;
    std::array<Cut, kPacketSize / 2> cuts_{};
    std::array<Patch, kPacketSize> patches_{};
};

/// Finds the bytes of one video PID that a decoder discards: in MPEG-2, zeros beyond the first four of a run, of which
/// two may be data and two belong to the next start code; in H.264 and HEVC, the 0xFF bytes of filler data. It changes
/// nothing.
class StuffingFinder {
public:
    explicit StuffingFinder(Codec codec) : codec_{codec} {}

    /// Takes the PID's next packet, which is clear and has a payload. One byte of that is always left.
    void examine(const Packet& packet, Findings& findings);
    /// Whether such a packet, which is all payload and starts no unit, would yield nothing and change nothing here.
    bool can_pass_over(const Packet& packet) const {
        return place_ == Place::data && zeros_ == 0 && is_featureless(packet, codec_ == Codec::mpeg2 && !in_user_data_);
    }
    /// Nothing goes until a PES packet and then a sequence header or a parameter set have begun.
    void start_afresh() { *this = StuffingFinder{codec_}; }
    Codec codec() const { return codec_; }

private:
    enum class Place : std::uint8_t { lost, pes_header, data, start_code, picture_header, filler_header, filler };

    // Each takes bytes from `at` on, and returns where it has stopped.
    std::size_t read_pes_header(const Packet& packet, std::size_t at, Findings& findings);
    std::size_t read_data(const Packet& packet, std::size_t at, Findings& findings);
    std::size_t read_unit(const Packet& packet, std::size_t at, Findings& findings);
    void begin_unit(std::uint8_t first_byte);

    Codec codec_;
    Place place_ = Place::lost;
    Place resumed_ = Place::data;  // After the PES header.
    bool in_sequence_ = false;
    bool in_user_data_ = false;
    std::size_t header_at_ = 0;
    std::size_t header_size_ = 0;
    std::size_t picture_at_ = 0;
    std::size_t zeros_ = 0;       // That have just gone by.
    std::size_t zeros_kept_ = 0;  // Of those, in this PES packet.
};

}  // namespace headroom::video
