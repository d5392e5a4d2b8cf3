#include "app/check_features.hpp"

#include "base/io/clock.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "cli/terminal.hpp"
#include "core/stage/stage.hpp"
#include "headroom/packet.hpp"
#include "headroom/time.hpp"

namespace headroom::cli {

FeatureSummary::FeatureSummary(const lineup::Loaded& loaded)
    : features_{loaded, {.start = io::wall_time(), .is_check = true, .cancelled = stop_requested}},
      context_{&loaded.lineup, &features_.features(), features_.data().mailbox.get()} {
    for (const control::Trouble& trouble : features_.data().troubles) {
        warn_of(trouble.subject, trouble.detail);
    }
}

Result<std::string> FeatureSummary::text() const {
    std::string text;
    for (const control::Feature* feature : control::all_features()) {
        const auto own = feature->summarise != nullptr ? feature->summarise(context_) : std::string{};
        if (!own) {
            return own.failure();
        }
        text += *own;
    }
    return text.empty() ? text : text + "\n";
}

mux::Chain FeatureSummary::chain_of(const lineup::Output& output) const {
    mux::Chain chain;
    chain.configure(output.stages, Instant{});
    chain.prepare(features_.data().mailbox, Instant{});
    return chain;
}

std::vector<mux::PsiRequest> FeatureSummary::psi_requests_of(const lineup::Output& output) const {
    return chain_of(output).psi_requests();
}

std::string FeatureSummary::stages_text(const lineup::Output& output, const mux::PidGrants& grants,
                                        std::optional<double> spare) const {
    mux::Chain chain = chain_of(output);
    chain.place(grants, Instant{});
    const std::vector<mux::StageStatus> statuses = chain.status(Instant{});
    std::string text;
    for (std::size_t at = 0; at < statuses.size(); ++at) {
        std::optional<std::string> line;
        for (const control::Feature* feature : control::all_features()) {
            if (!line && feature->describe_stage != nullptr) {
                line = feature->describe_stage({context_, &output, &output.stages[at], &spare});
            }
        }
        text += line.value_or("  " + printable(output.stages[at].spell()));
        for (const Pid pid : statuses[at].pids) {
            text += "; PID " + format_pid(pid);
        }
        text += "\n";
    }
    return text;
}

}  // namespace headroom::cli
