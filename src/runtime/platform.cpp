#include "runtime/platform.hpp"

#include "base/io/clock.hpp"
#include "transports/transport.hpp"

namespace headroom::runtime {
namespace {

class RealPlatform final : public Platform {
public:
    Instant now() const override { return io::now(); }
    WallTime wall_time() const override { return io::wall_time(); }
    std::unique_ptr<transports::Ingest> open(engine::SourceReceiver& source_receiver) const override {
        return transports::transport_of(source_receiver.address()).make_ingest(source_receiver);
    }
    std::unique_ptr<transports::Egress> open(const Address& address, const rtp::Packer* sibling) const override {
        return transports::transport_of(address).make_egress(address, sibling);
    }
};

}  // namespace

const Platform& real_platform() {
    static const RealPlatform platform;
    return platform;
}

}  // namespace headroom::runtime
