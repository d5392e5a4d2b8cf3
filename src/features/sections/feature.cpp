#include "daemon/feature.hpp"

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/jobs/ticker.hpp"
#include "base/text/units.hpp"
#include "base/watch/file_watch.hpp"
#include "features/sections/section_file.hpp"

namespace headroom::sections {

namespace {

constexpr monitor::AlarmKind kSectionsFailed{"sections_failed", monitor::Severity::major};

/// Keeps the `sections` of the outputs in step with their files. After a fault, the last good content stays on air.
class SectionLoader final : public control::RunningFeature {
public:
    explicit SectionLoader(const control::FeatureContext& context) : context_{context} {}

    void apply() override {
        const std::scoped_lock lock{mutex_};
        auto old = std::exchange(files_, {});
        for (const lineup::Output& output : context_.lineup().outputs) {
            for (const lineup::SectionFile& entry : output.sections) {
                files_.insert(old.extract(entry.file));
                files_.try_emplace(entry.file, File{std::make_shared<watch::FileWatch>(entry.file)});
            }
        }
        if (!files_.empty() && !ticker_) {
            ticker_.emplace("sections", std::chrono::milliseconds{200}, [this] { look(); });
        }
        if (ticker_) {
            ticker_->wake();
            context_.on_new_data();
        }
    }

    bool await_data(Duration patience) override {
        std::unique_lock lock{mutex_};
        const auto is_tried = [](const auto& file) { return file.second.sections || !file.second.error.empty(); };
        return looked_.wait_for(lock, std::chrono::ceil<std::chrono::milliseconds>(patience),
                                [&] { return std::ranges::all_of(files_, is_tried); });
    }

    void add_data(mux::StageData& mailbox, std::vector<control::Trouble>& troubles) override {
        const std::scoped_lock lock{mutex_};
        auto& by_path = mailbox.edit<mux::SectionFiles>().by_path;
        for (const lineup::Output& output : context_.lineup().outputs) {
            for (const lineup::SectionFile& entry : output.sections) {
                const File file = files_.contains(entry.file) ? files_.at(entry.file) : File{};
                by_path[entry.file] = file.sections;
                if (!file.error.empty()) {
                    troubles.push_back({kSectionsFailed,
                                        fmt::format("output {}, PID {}", output.name, format_pid(entry.pid)),
                                        file.error});
                }
            }
        }
    }

private:
    struct File {
        std::shared_ptr<watch::FileWatch> watch;  // Only the ticker's thread uses it.
        std::shared_ptr<const std::vector<Bytes>> sections;
        std::string error;
    };

    void look() {
        std::unique_lock lock{mutex_};
        const auto files = files_;
        lock.unlock();
        for (const auto& [path, before] : files) {
            if (!before.watch->has_changed(io::now())) {
                continue;
            }
            auto sections = read_section_file(path);
            const std::scoped_lock relock{mutex_};
            if (const auto file = files_.find(path); file != files_.end()) {
                file->second.error = sections ? "" : sections.error();
                file->second.sections =
                    sections ? std::make_shared<const std::vector<Bytes>>(std::move(*sections)) : before.sections;
                looked_.notify_all();
                context_.on_new_data();
            }
        }
    }

    control::FeatureContext context_;
    std::mutex mutex_;
    std::condition_variable looked_;
    std::map<std::filesystem::path, File> files_;
    std::optional<Ticker> ticker_;
};

}  // namespace

const control::Feature& feature() {
    static const control::Feature description{.section = {.alarms = {kSectionsFailed}},
                                              .start = control::start<SectionLoader>};
    return description;
}

}  // namespace headroom::sections
