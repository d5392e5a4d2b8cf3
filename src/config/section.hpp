#pragma once

#include <filesystem>
#include <functional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "base/net/address.hpp"
#include "config/alarm_kinds.hpp"
#include "config/change_list.hpp"
#include "config/difference.hpp"
#include "config/field.hpp"
#include "config/keys.hpp"
#include "config/lineup.hpp"
#include "config/reading.hpp"
#include "config/stage_settings.hpp"

namespace headroom::lineup {

/// A top-level key of the lineup that a feature reads.
struct TopKey {
    enum class When {
        first,           ///< Before any other file is included. Each node of a cluster has such a key for itself.
        before_outputs,  ///< After the inputs. Stages can then refer to it.
        after_outputs,
    };

    KeyDescription description;
    When when = When::before_outputs;
    bool may_be_included = false;
    /// It is given the top-level keys of each file, the main file's first, whether or not any of them has this key.
    void (*read)(const std::vector<Mapping>& files, Reading& reading) = nullptr;
};

/// One kind of entry in an output's `stages`.
struct StageKind {
    KeyDescription description;
    /// `reading.output` has been read up to this stage.
    Stage (*read)(const Field& field, Reading& reading) = nullptr;
};

/// What the settings of features need of the machine.
struct Needs {
    std::vector<std::filesystem::path> files;                ///< The files and folders that are read.
    std::vector<std::pair<std::string, Address>> listeners;  ///< Each address that is listened on, with its key.
    std::set<std::string> outputs;                           ///< Those that are given services while they run.
    std::size_t descriptors = 0;
};

using Warn = std::function<void(const std::string& subject, const std::string& message)>;

/// What one feature adds to the lineup. It keeps what it reads in `Lineup::sections`, or in an output's `stages`. Any
/// of the functions may be null.
struct Section {
    std::vector<TopKey> keys;
    std::vector<StageKind> stages;
    std::vector<Key<Input>> input_keys;  ///< These two are read after the core's keys of an entry.
    std::vector<Key<Service>> service_keys;
    std::vector<monitor::AlarmKind> alarms;  ///< Those that the feature raises, which a lineup may mute.

    /// Lists what has changed under its top-level keys.
    void (*compare)(const Lineup& before, const Lineup& after, ChangeList& changes) = nullptr;
    void (*add_needs)(const Lineup& lineup, Needs& needs) = nullptr;
    /// Says what is likely to go wrong if this lineup follows those services on air. Each warning has a subject.
    void (*add_warnings)(const Lineup& lineup, const std::vector<OnAir>& on_air, const Warn& warn) = nullptr;
    /// Leaves only what a node can serve that sends the `owned` outputs, and adds the inputs that it needs for that.
    void (*narrow)(Lineup& part, const std::set<std::string>& owned, std::set<std::string>& inputs) = nullptr;
};

/// One for each feature. The list is in app/features.inc.
const std::vector<const Section*>& sections();

/// These rows, and then those that the features have for the same kind of entry.
template <typename T>
std::vector<Key<T>> with_feature_rows(std::vector<Key<T>> Section::*theirs, std::vector<Key<T>> rows) {
    for (const Section* section : sections()) {
        std::ranges::copy(section->*theirs, std::back_inserter(rows));
    }
    return rows;
}

Needs needs_of(const Lineup& lineup);
/// The core's and the features'.
const std::vector<monitor::AlarmKind>& alarm_kinds();

/// What one node of a cluster runs: these outputs, and the inputs that they need. It `owns` those that it also sends.
Lineup part_for_node(Lineup lineup, const std::set<std::string>& runs, const std::set<std::string>& owns);

}  // namespace headroom::lineup
