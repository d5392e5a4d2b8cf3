#pragma once

#include <map>
#include <set>

#include "config/field.hpp"
#include "config/lineup.hpp"

namespace headroom::lineup {

/// Text that is equal for addresses that give the same packets.
std::string source_key(const Address& address);

/// The `source_key` of each file that its outputs write.
std::set<std::string> files_written(const Lineup& lineup);
/// Whether it is a file that holds something, and is not one of those written.
bool holds_something_else(const Address& address, const std::set<std::string>& written);

/// Who reads and writes where, so that no two collide and no output destroys anything.
class Places {
public:
    /// `what` follows "would overwrite".
    void protect(const std::filesystem::path& file, const std::string& what);
    void protect_state(const std::filesystem::path& folder);
    /// No output may write in a folder that goes on air.
    void protect_folder(const std::filesystem::path& path, const std::string& what);
    /// No output may make a file there that fits the name, since it would be included.
    void protect_name(const std::filesystem::path& folder, const std::string& name);
    /// Protects every file that holds something, but for these `files_written`.
    void protect_all_but(std::set<std::string> written) { expendable_ = std::move(written); }

    /// Fails a UDP port that something else has already, so that the kernel would refuse it.
    void add_port(const Field& field, const Address& address, const std::string& user);
    void add_reader(const Field& field, const Address& address, const std::string& input);
    void add_writer(const Field& field, const Address& address, const std::string& output);

    /// Fails each output that would destroy something. It comes last, when all that is protected is known.
    void check_writers() const;

private:
    std::optional<std::string> harm_of(const Address& address) const;

    std::map<std::string, std::string> protected_;
    std::optional<std::set<std::string>> expendable_;
    std::optional<std::filesystem::path> state_;
    std::map<std::filesystem::path, std::string> folders_;
    std::multimap<std::filesystem::path, std::string> names_;
    std::multimap<std::uint16_t, std::pair<Address, std::string>> ports_;
    std::map<std::string, std::string> readers_;
    std::map<std::string, std::string> writers_;
    std::vector<std::pair<Field, Address>> files_written_;
};

}  // namespace headroom::lineup
