#pragma once

#include "headroom/privatestuff.hpp"
#include "mux/stage_data.hpp"
#include "stages/assets/file_tree.hpp"
#include "ts/result.hpp"

namespace headroom::stages {

/// A failure names the file that cannot be sent.
Result<mux::Records> records_of(PrivateKind kind, const std::map<std::string, Bytes>& files);

/// The CRC with which a record ends.
std::uint32_t crc_of_record(ByteView record);

}  // namespace headroom::stages
