#include "mpeg/video/stuffing_counter.hpp"

#include "mpeg/pes.hpp"
#include "mpeg/video/scan.hpp"

namespace headroom::video {

void StuffingCounter::push(const Packet& packet) {
    if (packet.scrambled() || packet.transport_error()) {
        zeros_ = 0;
        in_filler_ = after_start_code_ = false;
        return;
    }
    if (const auto header = read_pes_header(packet)) {
        header_left_ = header->size;
    }
    ByteView data = packet.payload();
    const std::size_t skip = std::min(header_left_, data.size());
    header_left_ -= skip;
    for (data = data.subspan(skip); !data.empty(); data = data.subspan(1)) {
        if (zeros_ == 0 && !in_filler_ && !after_start_code_) {
            data = data.subspan(find_zeros(data));
            if (data.empty()) {
                return;
            }
        }
        scan(data[0]);
    }
}

void StuffingCounter::scan(std::uint8_t byte) {
    if (after_start_code_) {
        after_start_code_ = false;
        const unsigned type = unit_type(codec_, byte);
        in_filler_ = (codec_ == Codec::h264 && type == 12) || (codec_ == Codec::hevc && type == 38);
    } else if (byte == 0) {
        ++zeros_;
        in_filler_ = false;
    } else {
        after_start_code_ = byte == 1 && zeros_ >= 2;
        bytes_ += after_start_code_ && codec_ == Codec::mpeg2 ? zeros_ - 2 : 0;
        bytes_ += in_filler_ && byte == 0xFF ? 1 : 0;
        zeros_ = 0;
    }
}

}  // namespace headroom::video
