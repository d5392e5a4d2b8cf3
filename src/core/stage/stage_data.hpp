#pragma once

#include <filesystem>
#include <memory>

#include "base/typed_values.hpp"
#include "mpeg/tables/events.hpp"

namespace headroom::mux {

/// The mailbox from the features to their stages. A feature puts in one value of a type of its own, and its stages take
/// that out by the type. The whole is replaced at each change, and never edited, so that all workers can read it.
using StageData = TypedValues;

/// The mail for the tables of every output: the events for the EIT. It is null until listings have been read.
struct ListedEvents {
    std::shared_ptr<const tables::EventBook> book;
};

/// The same for the `sections` of outputs: the content of each file that has been read.
struct SectionFiles {
    std::map<std::filesystem::path, std::shared_ptr<const std::vector<Bytes>>> by_path;
};

}  // namespace headroom::mux
