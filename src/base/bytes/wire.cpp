#include "base/bytes/wire.hpp"

namespace headroom {

Writer& Writer::bytes(ByteView data) {
    out_->insert(out_->end(), data.begin(), data.end());
    return *this;
}

}  // namespace headroom
