#include "features/cluster/cluster_lineup.hpp"

#include "base/text/words.hpp"
#include "daemon/reload/texts.hpp"
#include "features/cluster/sharing.hpp"
#include "runtime/stream_ids.hpp"

namespace headroom::cluster {
namespace {

/// What an output without a constant rate counts for.
constexpr std::int64_t kAssumedBitrate = 40'000'000;

/// What comes from etcd may write no other kind of file, and nowhere else.
bool may_be_shared(const std::filesystem::path& path) {
    const std::string ending = lower(path.extension().string());
    return path.is_relative() && std::ranges::count(path, "..") == 0 &&
           (ending == ".yaml" || ending == ".yml" || ending == ".json");
}

Failure cannot_share(const std::filesystem::path& file) {
    return {printable(file.string()) +
            ": in a cluster, an included file lies within the main file's folder, and ends in .yaml, .yml or .json"};
}

}  // namespace

Result<SharedLineup> share_lineup(const lineup::Loaded& loaded, const mux::Memory& before) {
    SharedLineup shared{shared_part(loaded.texts.front().content), {}, before};
    const std::filesystem::path folder = control::full_path(loaded.texts.front().file).parent_path();
    for (const lineup::Text& text : std::span{loaded.texts}.subspan(1)) {
        const std::filesystem::path path = control::full_path(text.file).lexically_relative(folder);
        if (!may_be_shared(path)) {
            return cannot_share(text.file);
        }
        shared.included[path] = text.content;
    }
    lineup::Lineup outputs{.outputs = loaded.lineup.outputs};
    runtime::settle_stream_ids(outputs, shared.stream_ids);
    return shared;
}

Result<control::Texts> texts_for_node(const SharedLineup& shared, const lineup::Text& own) {
    control::Texts texts{{control::full_path(own.file), shared_part(own.content) == shared.main
                                                            ? own.content
                                                            : with_own_part(shared.main, own.content)}};
    for (const auto& [path, content] : shared.included) {
        if (!may_be_shared(path)) {
            return cannot_share(path);
        }
        texts.push_back({texts.front().file.parent_path() / path, content});
    }
    return texts;
}

Demands demands_of(const lineup::Lineup& lineup) {
    Demands demands;
    for (const lineup::Output& output : lineup.outputs) {
        demands.emplace_back(output.name, output.bitrate.value_or(kAssumedBitrate));
    }
    return demands;
}

}  // namespace headroom::cluster
