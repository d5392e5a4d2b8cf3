#pragma once

#include <string>
#include <vector>

#include "config/field.hpp"
#include "config/keys.hpp"
#include "config/reading.hpp"
#include "config/section.hpp"
#include "features/assets/settings.hpp"

namespace headroom::assets {

/// In `Reading::notes`: the names that a stage or a mapping may refer to.
struct AssetNames {
    lineup::Names names{"asset"};
};

/// The keys that an `assets` stage and an entry of a mapping share. Call `check_count` once they have been read.
std::vector<lineup::Key<Insertion>> insertion_rows();
void check_count(const lineup::Mapping& keys, Insertion& insertion);

std::string spell_air(const Insertion& insertion);
/// Such as `sent 3 times`.
std::string count_text(const Insertion& insertion);

lineup::Section section();

}  // namespace headroom::assets
