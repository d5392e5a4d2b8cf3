#pragma once

#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <fmt/format.h>

#include "base/text/words.hpp"
#include "daemon/api/message.hpp"

namespace headroom::api {

/// Makes requests of the bytes of one connection. Only server.cpp includes this.
class RequestReader {
public:
    explicit RequestReader(std::size_t max_head) : max_head_{max_head} { start_next(); }

    void start_next() {
        parser_.emplace();
        parser_->header_limit(UINT32_MAX);  // Beast 1.81 counts only the bytes of one call.
        parser_->body_limit(UINT64_MAX);
        head_size_ = 0;
    }
    void add(std::string_view bytes) { unread_ += bytes; }

    bool has_begun() const { return head_size_ > 0 || !unread_.empty(); }
    bool has_head() const { return parser_->is_header_done(); }
    bool is_done() const { return parser_->is_done(); }
    bool keeps_alive() const { return is_done() && is_1_1() && parser_->keep_alive(); }
    bool expects_continue() const {
        return is_1_1() && boost::beast::iequals(parser_->get()[Field::expect], "100-continue");
    }

    /// Each of these three gives the refusal, if there is one.
    std::optional<Response> read_head() {
        if (head_size_ == 0) {
            unread_.erase(0, unread_.find_first_not_of("\r\n"));
        }
        const auto error = parse(max_head_ - head_size_, head_size_);
        if (error) {
            return problem(400, "not a request of HTTP/1.1: " + error.message());
        }
        if (!has_head()) {
            return head_size_ + unread_.size() < max_head_
                       ? std::nullopt
                       : std::optional{problem(431, fmt::format("the headers are at most {} bytes", max_head_))};
        }
        const auto& request = parser_->get();
        if (request.count(Field::host) > 1 || (is_1_1() && request.count(Field::host) == 0)) {
            return problem(400, "a request has one Host header");
        }
        if (request.count(Field::transfer_encoding) > 0 &&
            !boost::beast::iequals(request[Field::transfer_encoding], "chunked")) {
            return problem(400, "the only Transfer-Encoding is chunked");
        }
        return std::nullopt;
    }

    std::optional<Response> limit_body(std::size_t size) {
        max_body_ = size;
        parser_->body_limit(size);
        return parser_->content_length().value_or(0) > size ? std::optional{too_large()} : std::nullopt;
    }

    std::optional<Response> read_body() {
        std::size_t used = 0;
        parser_->eager(true);
        const auto error = is_done() ? Error{} : parse(unread_.size(), used);
        if (error == boost::beast::http::error::body_limit) {
            return too_large();
        }
        if (error || (!is_done() && unread_.size() > max_head_)) {
            return problem(400, "the chunks of the body are malformed");
        }
        return std::nullopt;
    }

    Head head() const {
        const auto& request = parser_->get();
        Head head{request.method_string(), request.target()};
        for (const auto& field : request) {
            const auto [entry, fresh] = head.headers.try_emplace(lower(field.name_string()));
            entry->second.append(fresh ? "" : ", ").append(field.value());
        }
        return head;
    }
    std::size_t body_size() const { return parser_->get().body().size(); }
    std::string take_body() { return std::move(parser_->get().body()); }

private:
    using Error = boost::beast::error_code;
    using Field = boost::beast::http::field;

    bool is_1_1() const { return parser_->get().version() >= 11; }
    Response too_large() const { return problem(413, fmt::format("this body is at most {} bytes", max_body_)); }

    Error parse(std::size_t at_most, std::size_t& total) {
        Error error;
        if (!unread_.empty()) {
            const std::size_t used = parser_->put(boost::asio::buffer(unread_, at_most), error);
            unread_.erase(0, used);
            total += used;
        }
        return error == boost::beast::http::error::need_more ? Error{} : error;
    }

    std::size_t max_head_;
    std::size_t max_body_ = 0;
    std::size_t head_size_ = 0;
    std::string unread_;
    std::optional<boost::beast::http::request_parser<boost::beast::http::string_body>> parser_;
};

}  // namespace headroom::api
