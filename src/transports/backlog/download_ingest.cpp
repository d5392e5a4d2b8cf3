#include "transports/backlog/download_ingest.hpp"

#include "base/jobs/stoppable_thread.hpp"
#include "transports/backlog/playout.hpp"

namespace headroom::transports {
namespace {

class DownloadIngest final : public Ingest {
public:
    DownloadIngest(engine::SourceReceiver& source_receiver, MakeDownloader make_downloader)
        : download_{source_receiver.address(),
                    {io::now, [this](Instant time) { thread_.sleep_until(time); },
                     [this] { return thread_.is_stopping(); }}},
          playout_{download_, source_receiver} {
        thread_.start("download",
                      [this, make_downloader] { keep_downloading(*make_downloader(download_), download_); });
    }

    void poll(Instant now, io::ReceiveBuffers& /*buffers*/) override { playout_.poll(now); }
    Duration patience() const override { return Duration::max(); }
    void describe(engine::InputStatus& status) const override { status.downloads.push_back(playout_.status()); }

private:
    Download download_;
    Playout playout_;
    StoppableThread thread_;
};

}  // namespace

std::unique_ptr<Ingest> make_download_ingest(engine::SourceReceiver& source_receiver, MakeDownloader make_downloader) {
    return std::make_unique<DownloadIngest>(source_receiver, make_downloader);
}

}  // namespace headroom::transports
