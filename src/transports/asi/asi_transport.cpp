#include "transports/asi/asi_transport.hpp"

#include "transports/file/file_transport.hpp"

namespace headroom::transports {

Transport asi_transport() {
    return {{{.name = "asi", .is_live = true, .has_one_reader = true}}, make_stream_ingest, make_stream_egress};
}

}  // namespace headroom::transports
