#pragma once

#include <map>

#include "headroom/section.hpp"

namespace headroom::tables {

inline constexpr Pid kPatPid{0x00};
inline constexpr Pid kCatPid{0x01};
inline constexpr Pid kNitPid{0x10};
inline constexpr Pid kSdtPid{0x11};
inline constexpr Pid kEitPid{0x12};
inline constexpr Pid kRstPid{0x13};
inline constexpr Pid kTimePid{0x14};
inline constexpr Pid kPsipPid{0x1FFB};

inline constexpr std::uint8_t kPatId = 0x00;
inline constexpr std::uint8_t kCatId = 0x01;
inline constexpr std::uint8_t kPmtId = 0x02;
inline constexpr std::uint8_t kNitId = 0x40;
inline constexpr std::uint8_t kSdtId = 0x42;
inline constexpr std::uint8_t kOtherSdtId = 0x46;
inline constexpr std::uint8_t kBatId = 0x4A;
inline constexpr std::uint8_t kEitNowNextId = 0x4E;
inline constexpr std::uint8_t kTdtId = 0x70;
inline constexpr std::uint8_t kTotId = 0x73;
inline constexpr std::uint8_t kAitId = 0x74;
inline constexpr std::uint8_t kMgtId = 0xC7;
inline constexpr std::uint8_t kTvctId = 0xC8;
inline constexpr std::uint8_t kCvctId = 0xC9;
inline constexpr std::uint8_t kAtscEitId = 0xCB;
inline constexpr std::uint8_t kAtscEttId = 0xCC;
inline constexpr std::uint8_t kSttId = 0xCD;
inline constexpr std::uint8_t kCableAlertId = 0xD8;

/// The body of a section of 1,024 bytes, the limit for PSI and most SI.
inline constexpr std::size_t kMaxBody = 1012;

/// A long-form table without its version: the body of each of its sections.
struct Table {
    std::uint8_t table_id = 0;
    std::uint16_t extension = 0;
    std::vector<Bytes> bodies;

    std::vector<Bytes> sections(std::uint8_t version) const;
    bool operator==(const Table&) const = default;
};

/// Entries joined into as few runs of at most `room` bytes as keep their order. There is always one run, and
/// what does not fit into the 256 sections of a table is left out.
struct Run {
    Bytes bytes;
    std::size_t entries = 0;
};
std::vector<Run> pack(const std::vector<Bytes>& entries, std::size_t room);

/// Gathers the sections of one table. It goes by content, because a source may change a table and not its version.
class TableCollector {
public:
    /// Whether the section made a table that differs from the last one. A table that is still not whole after several
    /// repetitions is taken as it is, and a section that does not come is empty in it.
    bool push(const Section& section);
    const Table& table() const { return table_; }
    bool is_whole() const { return unfinished_ == 0; }

private:
    Table table_;
    Table partial_;
    std::vector<bool> present_;
    std::vector<std::uint64_t> heard_;  // For each section, `pushes_` when it last came.
    std::uint64_t pushes_ = 0;
    std::uint8_t version_ = 0;
    std::size_t unfinished_ = 0;  // The sections that have come since the table was last whole.
};

/// Gathers a table of which a source may send two, with different extensions, where there should be one.
class TableSelector {
public:
    /// Whether `table` has changed. While the table with the `preferred` extension keeps coming, it is that one.
    bool push(const Section& section, std::optional<std::uint16_t> preferred = std::nullopt);
    /// It has no sections until one has been gathered.
    const Table& table() const { return table_; }
    bool is_doubled() const { return candidates_.size() > 1; }
    bool is_whole() const {
        return !candidates_.contains(table_.extension) || candidates_.at(table_.extension).collector.is_whole();
    }

private:
    struct Candidate {
        TableCollector collector;
        int missed = 0;  // The sections of other tables since its last.
    };

    void forget_silent_candidates(std::uint16_t heard, std::optional<std::uint16_t> preferred);

    std::map<std::uint16_t, Candidate> candidates_;
    std::array<std::optional<std::uint16_t>, 2> last_extensions_;
    bool has_alternated_ = false;
    Table table_;
};

}  // namespace headroom::tables
