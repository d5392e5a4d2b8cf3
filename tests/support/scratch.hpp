#pragma once

#include <fstream>
#include <sstream>

#include <gmock/gmock.h>

#include "daemon/store/store.hpp"

namespace headroom::control {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

/// Both clocks, this long after 2027-01-01T00:00:00Z.
inline Moment moment(std::chrono::milliseconds since_start) {
    return {Instant{since_start}, WallTime{1'798'761'600s + since_start}};
}

/// A test with a folder of its own.
class InScratchFolder : public testing::Test {
protected:
    InScratchFolder() {
        std::string pattern = testing::TempDir() + "headroom-XXXXXX";
        folder_ = std::filesystem::canonical(::mkdtemp(pattern.data()));
    }
    ~InScratchFolder() override { std::filesystem::remove_all(folder_); }

    std::filesystem::path path(const std::string& name) const { return folder_ / name; }

    void write(const std::string& name, const std::string& content) const {
        std::filesystem::create_directories(path(name).parent_path());
        std::ofstream{path(name), std::ios::binary} << content;
    }

    std::string read(const std::string& name) const {
        std::ostringstream content;
        content << std::ifstream{path(name), std::ios::binary}.rdbuf();
        return content.str();
    }

    std::set<std::string> names_in(const std::string& name) const {
        std::set<std::string> names;
        for (const auto& entry : std::filesystem::directory_iterator{path(name)}) {
            names.insert(entry.path().filename());
        }
        return names;
    }

    /// Letting it go without `close` is a crash.
    Store open_store(std::chrono::milliseconds since_start = 0s) const {
        return std::move(*Store::open(path("state"), moment(since_start)));
    }

private:
    std::filesystem::path folder_;
};

inline monitor::Alarm lost(const std::string& input, std::optional<WallTime> cleared = {}) {
    return {monitor::kInputLost, "input " + input, "no packets", moment(0s).wall, cleared};
}

inline std::string project_file(const std::string& name) {
    std::ostringstream content;
    content << std::ifstream{std::filesystem::path{HEADROOM_SOURCE_DIR} / name}.rdbuf();
    return content.str();
}

}  // namespace headroom::control
