#pragma once

#include "config/keys.hpp"

namespace headroom::lineup {

Schema delivery_schema();
Spelt spell_delivery(const std::optional<tables::Delivery>& delivery);

/// Reads the `delivery` of an output or of another device's multiplex. It fills in only what follows for certain from
/// the keys, the standard and the bitrate. It fails if another multiplex has the frequency.
tables::Delivery read_delivery(const Given& given, std::optional<Standard> standard,
                               std::optional<std::int64_t> bitrate);

/// Says what the NIT lacks to announce it; empty if nothing.
std::string why_not_announced(const tables::Delivery& delivery);

}  // namespace headroom::lineup
