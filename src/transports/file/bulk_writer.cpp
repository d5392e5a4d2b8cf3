#include "transports/file/bulk_writer.hpp"

#include <sys/mman.h>

namespace headroom::transports {
namespace {

constexpr std::size_t kLargeFile = 4U << 20U;

}  // namespace

std::optional<Failure> BulkWriter::write(ByteView bytes, const io::Cancelled& cancelled) {
    while (!bytes.empty()) {
        const std::size_t room = block_                  ? kBlockSize - filled_
                                 : written_ < kLargeFile ? kLargeFile - written_
                                                         : bytes.size();
        const ByteView part = bytes.first(std::min(room, bytes.size()));
        bytes = bytes.subspan(part.size());
        std::optional<Failure> failure;
        if (block_) {
            std::copy(part.begin(), part.end(), block_->bytes.begin() + filled_);
            filled_ = (filled_ + part.size()) % kBlockSize;
            failure = filled_ == 0 ? sink_.write(block_->bytes, cancelled) : std::nullopt;
        } else {
            failure = sink_.write(part, cancelled);
            written_ += part.size();
        }
        if (failure) {
            return failure;
        }
        if (!block_ && written_ == kLargeFile && sink_.set_direct(true)) {
            start_blocks();
        }
    }
    return std::nullopt;
}

void BulkWriter::start_blocks() {
    block_ = std::make_unique_for_overwrite<Block>();
    ::madvise(block_.get(), kBlockSize, MADV_HUGEPAGE);
}

std::optional<Failure> BulkWriter::finish(const io::Cancelled& cancelled) {
    if (filled_ == 0) {
        return std::nullopt;
    }
    sink_.set_direct(false);
    return sink_.write(ByteView{block_->bytes}.first(std::exchange(filled_, 0)), cancelled);
}

}  // namespace headroom::transports
