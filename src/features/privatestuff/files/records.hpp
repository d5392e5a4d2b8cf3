#pragma once

#include "base/result.hpp"
#include "base/watch/file_tree.hpp"
#include "core/stage/stage_data.hpp"
#include "features/privatestuff/stage/mail.hpp"
#include "headroom/privatestuff.hpp"

namespace headroom::privatestuff {

/// A failure names the file that cannot be sent.
Result<Records> records_of(PrivateKind kind, const std::map<std::string, Bytes>& files);

/// The CRC with which a record ends.
std::uint32_t crc_of_record(ByteView record);

}  // namespace headroom::privatestuff
