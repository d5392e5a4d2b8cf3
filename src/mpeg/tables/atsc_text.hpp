#pragma once

#include <string>

#include "headroom/packet.hpp"

namespace headroom::tables {

/// The first string of a multiple_string_structure (ATSC A/65, 6.10), in UTF-8.
struct AtscString {
    std::string language;
    std::string text;
};

/// Segments with Huffman compression are left out.
AtscString read_atsc_string(ByteView structure);

/// Adds one string to a structure, in at most `room` bytes: in Latin-1 where that will do, else in UTF-16.
void write_atsc_string(const std::string& language, const std::string& text, std::size_t room, Bytes& bytes);
/// A structure of that one string, or no bytes for an empty text.
Bytes encode_atsc_string(const AtscString& string, std::size_t room);

}  // namespace headroom::tables
