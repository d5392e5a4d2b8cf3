#pragma once

#include "config/access.hpp"
#include "config/places.hpp"

namespace headroom::lineup {

inline constexpr std::size_t kMaxStreams = 1000;  ///< Inputs, outputs, and slates.
inline constexpr std::size_t kMaxBackups = 8;

/// The names of one kind of entry, in every file. Letter case does not tell two apart.
class Names {
public:
    explicit Names(std::string_view kind, std::size_t most = kMaxStreams) : kind_{kind}, most_{most} {}

    /// Names in which `find` finds whatever is asked for.
    static Names any() { return Names{"", 0}; }

    /// Adds one that is in no file.
    void add(const std::string& name);

    /// Adds the entries of an `inputs` or `outputs` that may be null, and returns those whose names are sound.
    std::vector<std::pair<std::string, Field>> add(const Field* field);
    /// The name that the field refers to, as its entry spells it; empty after a fault.
    std::string find(const Field& field) const;

private:
    struct Entry {
        std::string name;
        Spot spot;
    };

    std::string_view kind_;
    std::size_t most_;
    std::map<std::string, Entry> entries_;
};

/// A lineup as far as it has been read, and what its later parts are checked against.
struct Reading {
    struct Owner {
        Spot spot;
        std::string name;  ///< Only those that give the same name may share it.
    };

    std::filesystem::path folder;     ///< The main file's, where relative paths start.
    bool is_last_resort = false;      ///< As in ReadOptions.
    const Loaded* running = nullptr;  ///< Null unless the lineup came through the API.
    Lineup lineup;
    const Output* output = nullptr;      ///< The one that is being read.
    std::map<std::string, Owner> taken;  ///< Its numbers and PIDs so far, such as `PID 0x0100`.
    bool checks_defaults = false;        ///< What is being read is under `defaults`, and belongs to no entry.
    bool has_listings = false;           ///< Some feature gives an EIT to the services that have an `xmltv_id`.
    TypedValues notes;  ///< What one key leaves for a later one, such as the names of a feature's entries.
    Names input_names{"input"};
    Names output_names{"output"};

    std::optional<Mapping> input_defaults;
    std::optional<Mapping> output_defaults;
    std::optional<Mapping> service_defaults;
    std::map<std::int64_t, Spot> frequencies;  ///< Those of the multiplexes so far.
    Access access;
    Places places;
    std::map<std::filesystem::path, std::string> secrets;
    std::vector<std::pair<Field, std::filesystem::path>> sent_paths;  ///< Of files and folders that go on air.
    std::map<std::string, std::string> slates;                        ///< Their inputs' names, by `source_key`.
    std::set<std::string> slate_names;  ///< The same names, so that a default is not looked up for each service.

    /// Nothing if it is wrong or not allowed.
    std::optional<Address> address(const Field& field, Direction direction) const;
    /// The same for a file or a folder that is read; then it is empty.
    std::filesystem::path path(const Field& field) const;
    /// The same for a setting that the API cannot change, which may lead anywhere.
    std::filesystem::path own_path(const Field& field) const;
    /// Keeps a file off the air, and outputs away from it. It may be empty.
    void add_secret(const std::filesystem::path& file, const std::string& what);
    /// The same as `path` for a `passphrase_file`, which may be no other secret.
    std::filesystem::path passphrase_path(const Field& field);
    /// For a file or a folder whose content is sent: it may hold no secret, and no output may write there.
    void put_on_air(const Field& field, const std::filesystem::path& sent, const std::string& what);
    /// Call it last, when every secret is known.
    void check_sent_paths() const;
};

}  // namespace headroom::lineup
