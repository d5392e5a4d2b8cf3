#pragma once

#include "transports/backlog/download.hpp"
#include "transports/ingest.hpp"

namespace headroom::transports {

using MakeDownloader = std::unique_ptr<Downloader> (*)(Download& download);

/// An ingest that downloads on a thread of its own, and plays from a backlog.
std::unique_ptr<Ingest> make_download_ingest(engine::SourceReceiver& source_receiver, MakeDownloader make_downloader);

}  // namespace headroom::transports
