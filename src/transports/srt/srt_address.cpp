#include "transports/srt/srt_address.hpp"

#include "base/net/url.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "transports/link/link.hpp"

namespace headroom::transports {

std::optional<Failure> read_srt_option(const std::string& name, std::string_view value, Address& address) {
    if (name == "mode") {
        const std::string mode = lower(value);
        address.listens = mode == "listener" || mode == "server";
        const bool is_known = address.listens || mode == "caller" || mode == "client";
        return is_known ? std::nullopt : std::optional{Failure{"mode is caller or listener"}};
    }
    if (name == "streamid") {
        address.stream_id = percent_decoded(value);
        return address.stream_id.size() <= 512 ? std::nullopt
                                               : std::optional{Failure{"streamid is longer than 512 bytes"}};
    }
    if (name == "pbkeylen") {
        const bool is_known = value == "16" || value == "24" || value == "32";
        address.options["pbkeylen"] = is_known ? static_cast<int>(*parse_number(value)) : 0;
        return is_known ? std::nullopt : std::optional{Failure{"pbkeylen is 16, 24 or 32"}};
    }
    return name == "latency" ? read_link_delay(name, value, address) : read_link_passphrase(value, address);
}

}  // namespace headroom::transports
