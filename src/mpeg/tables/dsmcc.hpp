#pragma once

#include <variant>

#include "headroom/section.hpp"
#include "mpeg/tables/pmt.hpp"

namespace headroom::tables {

/// The download messages that carry an object carousel's modules (ISO/IEC 13818-6, 7.3; ETSI TS 102 809, annex B).

inline constexpr std::uint8_t kCarouselStreamType = 0x0B;
inline constexpr std::uint8_t kDownloadControlId = 0x3B;
inline constexpr std::uint8_t kDownloadDataId = 0x3C;
inline constexpr std::size_t kBlockSize = 4066;

/// DownloadServerInitiate.
struct Dsi {
    Bytes gateway;  ///< The root folder's IOR, and what follows it.
};

/// DownloadInfoIndication.
struct Dii {
    /// As many modules as are sure to fit one section.
    static constexpr std::size_t kMostModules = 96;

    struct Module {
        std::uint16_t id = 0;
        std::uint32_t size = 0;
        std::uint8_t version = 0;
        std::optional<std::uint32_t> original_size;  ///< Set if it is compressed.

        bool operator==(const Module&) const = default;
    };

    std::uint32_t transaction = 0;
    std::uint32_t carousel = 0;
    std::uint16_t block_size = kBlockSize;
    std::vector<Module> modules;

    bool operator==(const Dii&) const = default;
};

/// DownloadDataBlock. It borrows its data.
struct Ddb {
    std::uint32_t carousel = 0;
    std::uint16_t module = 0;
    std::uint8_t version = 0;
    std::uint16_t number = 0;
    ByteView data;
};

/// B.2.5. `identity` is zero for the DSI alone; `updates` counts the changes of that message.
constexpr std::uint32_t transaction_id(unsigned identity, unsigned updates) {
    return 0x80000000U | (updates & 0x3FFFU) << 16U | identity << 1U | (updates & 1U);
}

constexpr unsigned identity_of_transaction(std::uint32_t id) {
    return (id >> 1U) & 0x7FFFU;
}

/// Each makes one section. `tag` is the component_tag of the PID that carries the blocks.
Bytes encode(const Dsi& dsi);
Bytes encode(const Dii& dii, std::uint8_t tag);
Bytes encode(const Ddb& ddb, std::size_t blocks_in_module);

std::variant<std::monostate, Dsi, Dii, Ddb> decode_download(const Section& section);

/// The PMT's entry for a carousel whose id is its tag.
Component carousel_component(Pid pid, std::uint8_t tag);
std::optional<std::uint8_t> component_tag_of(const Component& component);

}  // namespace headroom::tables
