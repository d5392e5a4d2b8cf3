#pragma once

#include "lineup/address.hpp"

namespace headroom::lineup {

/// The parts of an `srt://` address. No failure repeats a passphrase.
std::optional<Failure> read_srt_option(const std::string& name, std::string_view value, Address::Srt& srt);
std::optional<Failure> check_srt(const Address& address);
bool is_host_name(std::string_view text);

class Mapping;
struct Reading;
/// Gives the passphrase of an entry's `passphrase_file` to those of its SRT addresses that have none.
void read_passphrase_file(const Mapping& keys, Reading& reading, const std::vector<Address*>& addresses);

}  // namespace headroom::lineup
