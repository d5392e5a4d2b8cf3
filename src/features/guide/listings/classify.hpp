#pragma once

#include "features/guide/listings/listings.hpp"

namespace headroom::guide {

/// The DVB genre for one of a programme's categories; zero if it is not known.
std::uint8_t genre_of(std::string_view category);

/// Takes in one of its ratings, such as `16`, `FSK 12`, `14+`, `TV-MA` or `PG-13`. The first that means something
/// holds.
void apply_rating(std::string_view value, Programme& programme);

}  // namespace headroom::guide
