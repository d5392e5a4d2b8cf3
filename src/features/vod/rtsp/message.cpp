#include "features/vod/rtsp/message.hpp"

#include <algorithm>
#include <charconv>

#include <fmt/format.h>

#include "base/text/words.hpp"

namespace headroom::vod {
namespace {

/// Takes the text up to a separator off the front, trimmed.
std::string_view take_part(std::string_view& text, char separator) {
    const std::string_view part = text.substr(0, text.find(separator));
    text.remove_prefix(std::min(text.size(), part.size() + 1));
    return trimmed(part);
}

template <typename Number>
std::optional<Number> plain_number(std::string_view text) {
    Number value{};
    const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    const bool is_plain = text.find_first_not_of("0123456789.") == std::string_view::npos;
    return is_plain && error == std::errc{} && stop == text.data() + text.size() ? std::optional{value} : std::nullopt;
}

std::string_view reason_of(unsigned status) {
    static const std::map<unsigned, std::string_view> reasons{{200, "OK"},
                                                              {400, "Bad Request"},
                                                              {403, "Forbidden"},
                                                              {404, "Not Found"},
                                                              {413, "Request Entity Too Large"},
                                                              {451, "Parameter Not Understood"},
                                                              {453, "Not Enough Bandwidth"},
                                                              {454, "Session Not Found"},
                                                              {455, "Method Not Valid in This State"},
                                                              {457, "Invalid Range"},
                                                              {461, "Unsupported Transport"},
                                                              {501, "Not Implemented"},
                                                              {503, "Service Unavailable"},
                                                              {505, "RTSP Version Not Supported"},
                                                              {551, "Option Not Supported"}};
    return reasons.at(status);
}

Result<Request, Reply> parse_head(std::string_view head) {
    std::string_view line = take_part(head, '\n');
    Request request{std::string{take_part(line, ' ')}, std::string{take_part(line, ' ')}};
    if (!line.starts_with("RTSP/") || printable(request.url) != request.url) {
        return refusal(400, "this is not an RTSP request");
    }
    if (line != "RTSP/1.0") {
        return refusal(505, "this server speaks RTSP/1.0");
    }
    while (!head.empty()) {
        std::string_view field = take_part(head, '\n');
        if (!field.empty()) {
            std::string& value = request.headers[lower(take_part(field, ':'))];
            value += (value.empty() ? "" : ",") + printable(trimmed(field));
        }
    }
    return request;
}

/// `A-B`, or `A` for it and the next.
bool read_pair(std::string_view text, unsigned least, unsigned most, Transport& transport) {
    const auto first = plain_number<unsigned>(take_part(text, '-'));
    const auto second = text.empty() && first ? *first + 1 : plain_number<unsigned>(text);
    transport.rtp = first.value_or(0);
    transport.rtcp = second.value_or(0);
    return first && second && std::min(*first, *second) >= least && std::max(*first, *second) <= most;
}

std::optional<Transport> read_transport(std::string_view choice, const std::string& peer) {
    const std::string protocol = lower(take_part(choice, ';'));
    Transport transport{protocol == "rtp/avp/tcp"};
    bool has_place = transport.interleaved;
    while (!choice.empty()) {
        std::string_view value = take_part(choice, ';');
        const std::string name = lower(take_part(value, '='));
        if (name == (transport.interleaved ? "interleaved" : "client_port")) {
            has_place =
                transport.interleaved ? read_pair(value, 0, 255, transport) : read_pair(value, 1, 65535, transport);
        }
        const bool records = name == "mode" && lower(value).find("play") == std::string::npos;
        if (name == "multicast" || records || (name == "destination" && !value.empty() && value != peer)) {
            return std::nullopt;
        }
    }
    const bool is_rtp = transport.interleaved || protocol == "rtp/avp" || protocol == "rtp/avp/udp";
    return is_rtp && has_place ? std::optional{transport} : std::nullopt;
}

}  // namespace

std::string Request::header(const std::string& name) const {
    const auto found = headers.find(name);
    return found == headers.end() ? "" : found->second;
}

std::string Reply::text(const Request& request) const {
    std::string text = fmt::format("RTSP/1.0 {} {}\r\n", status, reason_of(status));
    if (const auto sequence = plain_number<std::uint64_t>(request.header("cseq"))) {
        text += fmt::format("CSeq: {}\r\n", *sequence);
    }
    for (const auto& [name, value] : headers) {
        text += fmt::format("{}: {}\r\n", name, printable(value));
    }
    return text + (body.empty() ? "" : fmt::format("Content-Length: {}\r\n", body.size())) + "\r\n" + body;
}

Reply refusal(unsigned status, const std::string& why) {
    return {status, {{"Content-Type", "text/plain; charset=utf-8"}}, printable(why) + "\r\n"};
}

Result<std::optional<Request>, Reply> RequestReader::next() {
    constexpr std::size_t kFrameHead = 4;
    const std::optional<Request> nothing;
    while (unread_.erase(0, unread_.find_first_not_of("\r\n")).starts_with('$')) {
        const auto byte = [&](std::size_t at) {
            return at < unread_.size() ? static_cast<std::uint8_t>(unread_[at]) : 0U;
        };
        const std::size_t size = kFrameHead + (byte(2) << 8U | byte(3));
        if (unread_.size() < size) {
            return nothing;
        }
        unread_.erase(0, size);
    }
    const std::size_t blank = std::min(unread_.find("\n\r\n"), unread_.find("\n\n"));
    if (std::min(blank, unread_.size()) > kLargestHead) {
        return refusal(413, fmt::format("a request's head has at most {} bytes", kLargestHead));
    }
    if (blank == std::string::npos) {
        return nothing;
    }
    auto request = parse_head(std::string_view{unread_}.substr(0, blank));
    if (!request) {
        return request.failure();
    }
    const auto length =
        request->headers.contains("content-length") ? plain_number<std::size_t>(request->header("content-length")) : 0;
    if (!length || *length > kLargestBody) {
        return refusal(length ? 413 : 400, fmt::format("Content-Length is a number up to {}", kLargestBody));
    }
    const std::size_t end = unread_.find('\n', blank + 1) + 1 + *length;
    if (unread_.size() < end) {
        return nothing;
    }
    request->has_body = !is_blank(std::string_view{unread_}.substr(end - *length, *length));
    unread_.erase(0, end);
    return std::optional{std::move(*request)};
}

std::optional<Transport> choose_transport(std::string_view header, const std::string& peer) {
    while (!header.empty()) {
        if (const auto transport = read_transport(take_part(header, ','), peer)) {
            return transport;
        }
    }
    return std::nullopt;
}

Result<std::optional<Ticks>> parse_range(std::string_view header) {
    constexpr double kLatest = 1e7;
    if (header.empty()) {
        return std::optional<Ticks>{};
    }
    std::string_view range = take_part(header, ';');
    if (lower(take_part(range, '=')) != "npt") {
        return Failure{"a range is in npt"};
    }
    std::string_view start = take_part(range, '-');
    if (start.empty() || start == "now") {
        return std::optional<Ticks>{};
    }
    double seconds = 0;
    for (int parts = 1; !start.empty(); ++parts) {
        const auto part = plain_number<double>(take_part(start, ':'));
        if (!part || parts > 3 || (seconds = seconds * 60 + *part) > kLatest) {
            return Failure{"a range starts at seconds, or at hours:minutes:seconds"};
        }
    }
    return std::optional{std::chrono::round<Ticks>(from_seconds(seconds))};
}

}  // namespace headroom::vod
