#include "features/vod/library/index_file.hpp"

#include "base/bytes/wire.hpp"
#include "headroom/section.hpp"

namespace headroom::vod {
namespace {

std::span<std::uint8_t> writable_bytes_of(std::span<Packet> packets) {
    return {reinterpret_cast<std::uint8_t*>(packets.data()), packets.size_bytes()};
}

}  // namespace

std::filesystem::path index_path(const std::filesystem::path& content) {
    return content.string() + ".idx";
}

std::optional<Failure> IndexWriter::push(std::span<const Packet> packets) {
    constexpr std::size_t kWriteSize = 64U << 10U;
    while (!packets.empty()) {
        const auto part = packets.first(std::min(packets.size(), kBlockPackets - block_.size()));
        block_.insert(block_.end(), part.begin(), part.end());
        packets = packets.subspan(part.size());
        if (block_.size() == kBlockPackets) {
            Writer{records_}.bytes(indexer_.push(block_));
            block_.clear();
        }
    }
    return records_.size() >= kWriteSize ? write_records() : std::nullopt;
}

std::optional<Failure> IndexWriter::write_records() {
    auto failure = file_.write_at(offset_, records_);
    offset_ += records_.size();
    records_.clear();
    return failure;
}

Result<Summary> IndexWriter::finish(std::uint64_t size) {
    if (!block_.empty()) {
        Writer{records_}.bytes(indexer_.push(block_));
    }
    auto summary = indexer_.finish(size);
    auto failure = summary ? write_records() : std::nullopt;
    failure = summary && !failure ? file_.write_at(0, encode(*summary)) : failure;
    return failure ? std::move(*failure) : summary;
}

Result<Summary> write_index(const io::InputFile& content, IndexWriter& writer, const io::Cancelled& cancelled,
                            const std::function<void(double)>& on_progress) {
    std::vector<Packet> packets(4 * kBlockPackets);
    const std::span<std::uint8_t> buffer = writable_bytes_of(packets);
    for (std::uint64_t offset = 0; offset < content.size(); offset += buffer.size()) {
        const auto size =
            content.read_at(offset, buffer.first(std::min<std::uint64_t>(buffer.size(), content.size() - offset)));
        if (!size || cancelled()) {
            return size ? Failure{"it was stopped"} : size.failure();
        }
        if (auto failure = writer.push(std::span{packets}.first(*size / kPacketSize))) {
            return std::move(*failure);
        }
        if (on_progress) {
            on_progress(static_cast<double>(offset) / static_cast<double>(content.size()));
        }
    }
    auto summary = writer.finish(content.size());
    return summary ? std::move(summary) : Failure{content.name() + ": " + summary.error()};
}

Result<IndexedContent, IndexFault> IndexedContent::open(io::InputFile content,
                                                        std::shared_ptr<const io::InputFile> index) {
    Bytes header(kHeaderSize);
    const auto size = index->read_at(0, header);
    auto summary = size ? decode_summary(ByteView{header}.first(*size)) : IndexFault{size.error()};
    if (!summary) {
        return IndexFault{index->name() + ": " + summary.error(), summary.failure().is_newer};
    }
    IndexedContent opened{std::move(content), std::move(index), std::move(*summary)};
    const std::uint64_t blocks = opened.summary_.blocks();
    std::vector<Packet> packets(kBlockPackets);
    const auto matches = [&](std::uint64_t block) {
        const auto record = opened.record(block);
        const auto count = opened.read_block(block, std::span<Packet, kBlockPackets>{packets});
        return record && count && crc32(bytes_of(std::span{packets}.first(*count))) == record->crc;
    };
    if (opened.summary_.size != opened.content_.size() || !matches(0) || !matches(blocks / 2) || !matches(blocks - 1)) {
        return IndexFault{opened.index_->name() + " is stale: the content has changed since it was made"};
    }
    return opened;
}

std::optional<Record> IndexedContent::record(std::uint64_t block) const {
    std::array<std::uint8_t, kRecordSize> bytes{};
    const auto size = index_->read_at(kHeaderSize + block * kRecordSize, bytes);
    return size ? decode_record(ByteView{bytes}.first(*size)) : std::nullopt;
}

Result<std::size_t> IndexedContent::read_block(std::uint64_t block, std::span<Packet, kBlockPackets> into) const {
    const std::size_t count = std::min<std::uint64_t>(into.size(), summary_.packets() - block * kBlockPackets);
    const auto size = content_.read_at(block * kBlockBytes, writable_bytes_of(into.first(count)));
    if (!size || *size < count * kPacketSize) {
        return size ? Failure{content_.name() + " has been cut short"} : size.failure();
    }
    return count;
}

Result<IndexedContent, IndexFault> open_content(const std::filesystem::path& path,
                                                std::shared_ptr<const io::InputFile> index) {
    auto content = io::InputFile::open(path);
    if (content && !index) {
        auto beside = io::InputFile::open(index_path(path));
        if (!beside) {
            return IndexFault{beside.error()};
        }
        index = std::make_shared<const io::InputFile>(std::move(*beside));
    }
    return content ? IndexedContent::open(std::move(*content), std::move(index)) : IndexFault{content.error()};
}

}  // namespace headroom::vod
