#pragma once

#include "base/io/file.hpp"
#include "features/vod/content/indexer.hpp"

namespace headroom::vod {

/// `CONTENT.idx`
std::filesystem::path index_path(const std::filesystem::path& content);

/// Writes the index of packets as they pass.
class IndexWriter {
public:
    explicit IndexWriter(io::NewFile file) : file_{std::move(file)} {}

    std::optional<Failure> push(std::span<const Packet> packets);
    /// `size` is that of the content's file. Nothing is in place until `commit`.
    Result<Summary> finish(std::uint64_t size);
    Result<io::InputFile> commit() { return file_.commit(); }

private:
    std::optional<Failure> write_records();

    io::NewFile file_;
    Indexer indexer_;
    std::vector<Packet> block_;
    Bytes records_;
    std::uint64_t offset_ = kHeaderSize;
};

/// Reads all of the content. `on_progress` may be empty.
Result<Summary> write_index(const io::InputFile& content, IndexWriter& writer, const io::Cancelled& cancelled,
                            const std::function<void(double)>& on_progress = {});

/// Content and its index, open for play-out. Any thread may read it.
class IndexedContent {
public:
    /// It compares the size, and the first, middle and last blocks. Play-out compares the others as it gets to them.
    static Result<IndexedContent, IndexFault> open(io::InputFile content, std::shared_ptr<const io::InputFile> index);

    const Summary& summary() const { return summary_; }

    /// Nothing if it cannot be read or is damaged.
    std::optional<Record> record(std::uint64_t block) const;
    /// How many packets the block has. Fewer than the index expects is a failure.
    Result<std::size_t> read_block(std::uint64_t block, std::span<Packet, kBlockPackets> into) const;

private:
    IndexedContent(io::InputFile content, std::shared_ptr<const io::InputFile> index, Summary summary)
        : content_{std::move(content)}, index_{std::move(index)}, summary_{std::move(summary)} {}

    io::InputFile content_;
    std::shared_ptr<const io::InputFile> index_;
    Summary summary_;
};

/// With the index that lies beside it, unless another is given.
Result<IndexedContent, IndexFault> open_content(const std::filesystem::path& path,
                                                std::shared_ptr<const io::InputFile> index = nullptr);

}  // namespace headroom::vod
