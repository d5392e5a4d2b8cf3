#include "transports/remux/remux_transport.hpp"

#include "base/text/words.hpp"
#include "transports/backlog/download_ingest.hpp"
#include "transports/remux/remuxed_stream.hpp"

namespace headroom::transports {
namespace {

class RemuxDownloader final : public Downloader {
public:
    RemuxDownloader(Download& download, RemuxOrder order, const std::string& format)
        : download_{&download}, order_{std::move(order)}, joiner_{download.backlog()} {
        const std::string& url = download.address().whole.reveal();
        order_.source = lower(url.substr(0, url.find(':'))) + url.substr(url.find(':'));
        order_.is_live = true;
        download.change_status([&](engine::DownloadStatus& status) { status.format = format; });
    }

    Failure run() override {
        RemuxedStream stream{*download_, joiner_, remuxer_};
        auto failure = remuxer_.begin(order_);
        while (!failure && !download_->timing().cancelled()) {
            const auto packets = remuxer_.read(download_->timing().cancelled);
            failure = !packets           ? packets.failure()
                      : packets->empty() ? Failure{"the server has ended the stream"}
                                         : stream.push(*packets);
        }
        stream.flush();
        return failure.value_or(Failure{});
    }

private:
    Download* download_;
    RemuxOrder order_;
    Remuxer remuxer_;
    SegmentJoiner joiner_;
};

std::unique_ptr<Downloader> make_rtsp_downloader(Download& download) {
    return std::make_unique<RemuxDownloader>(download, RemuxOrder{.protocols = "tcp,udp,rtp", .formats = "rtsp"},
                                             "RTSP");
}

std::unique_ptr<Downloader> make_rtmp_downloader(Download& download) {
    return std::make_unique<RemuxDownloader>(download, RemuxOrder{.protocols = "rtmp,tcp", .formats = "flv,live_flv"},
                                             "RTMP");
}

constexpr Scheme remuxed_scheme(std::string_view name, std::uint16_t port) {
    return {.name = name,
            .is_live = true,
            .is_network = true,
            .is_url = true,
            .has_credentials = true,
            .has_backlog = true,
            .usual_port = port,
            .descriptors = 2};
}

}  // namespace

Transport rtsp_transport() {
    return {{remuxed_scheme("rtsp", 554)},
            [](engine::SourceReceiver& receiver) { return make_download_ingest(receiver, make_rtsp_downloader); }};
}

Transport rtmp_transport() {
    return {{remuxed_scheme("rtmp", 1935)},
            [](engine::SourceReceiver& receiver) { return make_download_ingest(receiver, make_rtmp_downloader); }};
}

}  // namespace headroom::transports
