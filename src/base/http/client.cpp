#include "base/http/client.hpp"

#include <curl/curl.h>
#include <netdb.h>

#include <array>
#include <memory>

#include "base/io/clock.hpp"
#include "base/net/address.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"

namespace headroom::http {
namespace {

constexpr int kPollMs = 50;
constexpr long kReceiveBuffer = 128L << 10U;
constexpr std::size_t kMaxHeaderBytes = 64U << 10U;

template <typename T, auto Free>
using Owned = std::unique_ptr<T, std::integral_constant<decltype(Free), Free>>;

CURLcode start_curl() {
    static const CURLcode started = curl_global_init(CURL_GLOBAL_DEFAULT);
    return started;
}

std::string part_of(const std::string& url, CURLUPart part) {
    const Owned<CURLU, curl_url_cleanup> parsed{curl_url()};
    char* text = nullptr;
    curl_url_set(parsed.get(), CURLUPART_URL, url.c_str(), CURLU_GUESS_SCHEME);
    curl_url_get(parsed.get(), part, &text, CURLU_DEFAULT_PORT);
    const Owned<char, curl_free> owned{text};
    return text != nullptr ? text : "";
}

class Transfer {
public:
    explicit Transfer(const Request& request) : request_{&request}, deadline_{io::now() + request.timeout} {
        add_header("Expect:");
        for (const std::string& header : request.headers) {
            add_header(header.c_str());
        }
        set(CURLOPT_URL, request.url.c_str());
        set(CURLOPT_PROTOCOLS_STR, request.rtsp ? "rtsp" : "http,https");
        set(CURLOPT_HTTPHEADER, headers_.get());
        set(CURLOPT_USERAGENT, "headroom");
        // Giving up on a transfer of HTTP/2 would leave its dead connection for the next.
        set(CURLOPT_HTTP_VERSION, long{CURL_HTTP_VERSION_1_1});
        set(CURLOPT_ACCEPT_ENCODING, "identity");  // What comes compressed all the same is decoded.
        set(CURLOPT_BUFFERSIZE, kReceiveBuffer);
        set(CURLOPT_NOSIGNAL, 1L);
        set(CURLOPT_QUICK_EXIT, 1L);  // Giving up does not wait for a name to be looked up.
        set(CURLOPT_ERRORBUFFER, error_.data());
        set(CURLOPT_WRITEFUNCTION, &Transfer::hand_to<&Transfer::take_body>);
        set(CURLOPT_WRITEDATA, this);
        set(CURLOPT_HEADERFUNCTION, &Transfer::hand_to<&Transfer::take_header>);
        set(CURLOPT_HEADERDATA, this);
        if (const std::string host = part_of(request.url, CURLUPART_HOST);
            is_loopback(host) || host.ends_with(".localhost") || request.rtsp) {
            set(CURLOPT_PROXY, "");
        }
        if (request.shuns_local) {
            set(CURLOPT_OPENSOCKETFUNCTION, &Transfer::open_unless_local);
            set(CURLOPT_OPENSOCKETDATA, this);
        }
        if (!request.ca_file.empty()) {
            set(CURLOPT_CAINFO, request.ca_file.c_str());
            set(CURLOPT_CAPATH, static_cast<const char*>(nullptr));
        }
        if (!request.cert_file.empty()) {
            set(CURLOPT_SSLCERT, request.cert_file.c_str());
            set(CURLOPT_SSLKEY, request.key_file.c_str());
        }
        if (request.cookies) {
            set(CURLOPT_COOKIEFILE, "");
            set(CURLOPT_SHARE, request.cookies.get());
        }
        if (request.rtsp) {
            set_rtsp(*request.rtsp);
        } else if (request.method == "HEAD") {
            set(CURLOPT_NOBODY, 1L);
        } else if (request.method != "GET") {
            set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(request.body.size()));
            set(CURLOPT_POSTFIELDS, request.body.data());
            set(CURLOPT_CUSTOMREQUEST, request.method.c_str());
        }
        curl_multi_add_handle(multi_.get(), easy_.get());
    }
    Transfer(const Transfer&) = delete;
    Transfer& operator=(const Transfer&) = delete;
    ~Transfer() { curl_multi_remove_handle(multi_.get(), easy_.get()); }

    Result<Reply> finish() {
        int running = 0;
        while (curl_multi_perform(multi_.get(), &running) == CURLM_OK && running > 0) {
            if (request_->cancelled && request_->cancelled()) {
                return Failure{"cancelled"};
            }
            if (io::now() >= deadline_) {
                return Failure{"timed out after " + format_duration(request_->timeout)};
            }
            curl_multi_poll(multi_.get(), nullptr, 0, kPollMs, nullptr);
        }
        if (thrown_) {
            std::rethrow_exception(thrown_);
        }
        const CURLMsg* outcome = curl_multi_info_read(multi_.get(), &running);
        const CURLcode code = outcome != nullptr ? outcome->data.result : CURLE_FAILED_INIT;
        if (too_long_) {
            return Failure{"the reply is too long"};
        }
        if (code != CURLE_OK && has_shunned_) {
            return Failure{std::string{kLeadsToLocal}};
        }
        if (code != CURLE_OK && !had_enough_) {
            return Failure{printable(error_[0] != '\0' ? error_.data() : curl_easy_strerror(code))};
        }
        return std::move(reply_);
    }

private:
    template <bool (Transfer::*Take)(std::string_view)>
    static std::size_t hand_to(char* data, std::size_t /*one*/, std::size_t size, void* self) {
        Transfer& transfer = *static_cast<Transfer*>(self);
        try {
            return (transfer.*Take)({data, size}) ? size : CURL_WRITEFUNC_ERROR;
        } catch (...) {  // It must not pass through libcurl.
            transfer.thrown_ = std::current_exception();
            return CURL_WRITEFUNC_ERROR;
        }
    }

    /// A connection to another port than the URL's is one to the operator's proxy, which may be anywhere.
    static curl_socket_t open_unless_local(void* self, curlsocktype /*purpose*/, curl_sockaddr* target) {
        Transfer& transfer = *static_cast<Transfer*>(self);
        std::array<char, NI_MAXHOST> host{};
        std::array<char, NI_MAXSERV> port{};
        const bool is_known = ::getnameinfo(&target->addr, target->addrlen, host.data(), host.size(), port.data(),
                                            port.size(), NI_NUMERICHOST | NI_NUMERICSERV) == 0;
        if (!is_known || (port.data() == part_of(transfer.request_->url, CURLUPART_PORT) && is_local(host.data()))) {
            transfer.has_shunned_ = true;
            return CURL_SOCKET_BAD;
        }
        return ::socket(target->family, target->socktype | SOCK_CLOEXEC, target->protocol);
    }

    template <typename Value>
    void set(CURLoption option, Value value) {
        curl_easy_setopt(easy_.get(), option, value);
    }

    void set_rtsp(const Rtsp& rtsp) {
        static const std::map<std::string, long> methods{{"SETUP", CURL_RTSPREQ_SETUP},
                                                         {"PLAY", CURL_RTSPREQ_PLAY},
                                                         {"OPTIONS", CURL_RTSPREQ_OPTIONS},
                                                         {"TEARDOWN", CURL_RTSPREQ_TEARDOWN}};
        set(CURLOPT_RTSP_REQUEST, methods.at(request_->method));
        set(CURLOPT_RTSP_STREAM_URI, request_->url.c_str());
        set(CURLOPT_RTSP_CLIENT_CSEQ, rtsp.sequence);
        set(CURLOPT_RTSP_SESSION_ID, rtsp.session.empty() ? nullptr : rtsp.session.c_str());
        set(CURLOPT_RTSP_TRANSPORT, rtsp.transport.empty() ? nullptr : rtsp.transport.c_str());
    }

    void add_header(const char* line) { headers_.reset(curl_slist_append(headers_.release(), line)); }

    bool take_header(std::string_view line) {
        if (line.starts_with("HTTP/") || line.starts_with("RTSP/")) {
            long status = 0;
            curl_easy_getinfo(easy_.get(), CURLINFO_RESPONSE_CODE, &status);
            reply_ = {.status = static_cast<int>(status)};
        } else if (const std::size_t colon = line.find(':'); colon != std::string_view::npos) {
            reply_.headers[lower(line.substr(0, colon))] = trimmed(line.substr(colon + 1));
        }
        header_bytes_ += line.size();
        too_long_ = header_bytes_ > kMaxHeaderBytes;
        return !too_long_;
    }

    bool take_body(std::string_view piece) {
        if (request_->on_data && reply_.ok()) {
            if (!std::exchange(has_had_data_, true) && request_->on_headers) {
                request_->on_headers(reply_);
            }
            had_enough_ = !request_->on_data(piece);
            deadline_ = io::now() + request_->timeout;
            return !had_enough_;
        }
        reply_.body += piece;
        too_long_ = reply_.body.size() > request_->max_reply;
        return !too_long_;
    }

    const Request* request_;
    Instant deadline_;
    Reply reply_;
    std::exception_ptr thrown_;
    std::size_t header_bytes_ = 0;
    bool too_long_ = false;
    bool has_had_data_ = false;
    bool had_enough_ = false;
    bool has_shunned_ = false;
    std::array<char, CURL_ERROR_SIZE> error_{};
    Owned<curl_slist, curl_slist_free_all> headers_;
    Session multi_{request_->session ? request_->session : make_session()};
    Owned<CURL, curl_easy_cleanup> easy_{curl_easy_init()};
};

}  // namespace

Session make_session() {
    start_curl();
    return {curl_multi_init(), curl_multi_cleanup};
}

CookieJar make_cookie_jar() {
    start_curl();
    CookieJar jar{curl_share_init(), curl_share_cleanup};
    curl_share_setopt(jar.get(), CURLSHOPT_SHARE, CURL_LOCK_DATA_COOKIE);
    return jar;
}

Result<Reply> send(const Request& request) {
    if (const CURLcode started = start_curl(); started != CURLE_OK) {
        return Failure{curl_easy_strerror(started)};
    }
    for (const std::string& header : request.headers) {
        if (header.find_first_of("\r\n") != std::string::npos) {
            return Failure{"a header has a line break in it"};
        }
    }
    return Transfer{request}.finish();
}

}  // namespace headroom::http
