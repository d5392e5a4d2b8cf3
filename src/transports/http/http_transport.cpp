#include "transports/http/http_transport.hpp"

#include "transports/backlog/download_ingest.hpp"
#include "transports/http/http_downloader.hpp"

namespace headroom::transports {
namespace {

std::unique_ptr<Ingest> make_http_ingest(engine::SourceReceiver& source_receiver) {
    return make_download_ingest(source_receiver, [](Download& download) -> std::unique_ptr<Downloader> {
        return std::make_unique<HttpDownloader>(download);
    });
}

}  // namespace

Transport http_transport() {
    constexpr Scheme kScheme{.name = "http",
                             .is_live = true,
                             .is_network = true,
                             .is_url = true,
                             .has_credentials = true,
                             .has_backlog = true,
                             .is_http = true,
                             .usual_port = 80,
                             .descriptors = 8};
    return {{kScheme}, make_http_ingest};
}

Transport https_transport() {
    Transport transport = http_transport();
    transport.syntax.scheme.name = "https";
    transport.syntax.scheme.usual_port = 443;
    return transport;
}

}  // namespace headroom::transports
