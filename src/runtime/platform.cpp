#include "runtime/platform.hpp"

#include "io/clock.hpp"

namespace headroom::runtime {
namespace {

class RealPlatform final : public Platform {
public:
    Instant now() const override { return io::now(); }
    WallTime wall_time() const override { return io::wall_time(); }
    std::unique_ptr<Ingest> open(engine::SourceReceiver& source_receiver) const override {
        return make_ingest(source_receiver);
    }
    std::unique_ptr<Egress> open(const lineup::Address& address, const rtp::Packer* sibling) const override {
        if (address.scheme == lineup::Address::Scheme::srt) {
            return make_srt_egress(address);
        }
        return address.is_udp() ? make_udp_egress(address, sibling) : make_stream_egress(address);
    }
};

}  // namespace

const Platform& real_platform() {
    static const RealPlatform platform;
    return platform;
}

}  // namespace headroom::runtime
