#include "transports/file/file_transport.hpp"

namespace headroom::transports {

Transport file_transport() {
    return {{.input_options = {"loop", "port"}}, make_stream_ingest, make_stream_egress};
}

Transport standard_stream_transport() {
    return {{{.name = "-", .is_live = true, .is_standard_stream = true, .has_one_reader = true}},
            make_stream_ingest,
            make_stream_egress};
}

}  // namespace headroom::transports
