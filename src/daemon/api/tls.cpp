#include "daemon/api/tls.hpp"

#include <openssl/err.h>
#include <openssl/ssl.h>

#include <fmt/format.h>

#include "base/text/words.hpp"

namespace headroom::api {
namespace {

Failure tls_failure(const std::filesystem::path& file, std::string_view expected) {
    const unsigned long code = ERR_peek_error();
    const char* reason = ERR_reason_error_string(code);
    const std::string cause = ERR_SYSTEM_ERROR(code) ? std::generic_category().message(ERR_GET_REASON(code))
                                                     : std::string{reason != nullptr ? reason : "unknown cause"};
    ERR_clear_error();
    return {fmt::format("{}: cannot be used as {}: {}", printable(file.string()), expected, cause)};
}

}  // namespace

Result<TlsContext> load_tls(const std::filesystem::path& certificate, const std::filesystem::path& key) {
    ERR_clear_error();
    TlsContext context{SSL_CTX_new(TLS_server_method()), SSL_CTX_free};
    if (!context || SSL_CTX_use_certificate_chain_file(context.get(), certificate.c_str()) != 1) {
        return tls_failure(certificate, "a PEM certificate");
    }
    SSL_CTX_set_min_proto_version(context.get(), TLS1_2_VERSION);
    SSL_CTX_set_options(context.get(), SSL_OP_NO_RENEGOTIATION);
    // Left to itself, OpenSSL would wait for a pass phrase from the terminal.
    SSL_CTX_set_default_passwd_cb(context.get(), [](char*, int, int, void*) { return -1; });
    if (SSL_CTX_use_PrivateKey_file(context.get(), key.c_str(), SSL_FILETYPE_PEM) != 1 ||
        SSL_CTX_check_private_key(context.get()) != 1) {
        return tls_failure(key, "the certificate's key, in PEM and without a pass phrase");
    }
    return context;
}

}  // namespace headroom::api
