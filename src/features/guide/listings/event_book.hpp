#pragma once

#include "features/guide/listings/listings.hpp"
#include "features/guide/settings.hpp"
#include "mpeg/tables/events.hpp"

namespace headroom::guide {

/// Encodes a channel's programmes for DVB, and if asked for ATSC too.
tables::EventList encode_events(const Channel& channel, const ListingsSettings& settings, bool for_atsc);

}  // namespace headroom::guide
