#pragma once

#include <openssl/types.h>

#include <filesystem>
#include <memory>

#include "base/result.hpp"

namespace headroom::api {

using TlsContext = std::shared_ptr<SSL_CTX>;

/// For a server of TLS 1.2 or later, from PEM files. The certificate may be followed by its chain.
Result<TlsContext> load_tls(const std::filesystem::path& certificate, const std::filesystem::path& key);

}  // namespace headroom::api
