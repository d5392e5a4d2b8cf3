#pragma once

#include "control/control_api.hpp"
#include "control/store.hpp"
#include "guide/publisher.hpp"

namespace headroom::control {

/// The daemon's listings and guides, and the viewership that the API has set. But for `publisher`, it belongs to the
/// control thread.
class Guides {
public:
    using Conclude = std::function<std::optional<Refusal>(const std::string& who, const std::string& what)>;

    /// `running` and `store` outlive it. `on_change` is called on any thread.
    Guides(const lineup::Loaded& running, Store& store, const std::function<void()>& on_change, Conclude conclude)
        : running_{&running}, store_{&store}, conclude_{std::move(conclude)}, publisher_{on_change} {}

    /// Whether the store's memories of that owner are its own.
    static bool owns(const std::string& owner) { return owner.starts_with("guide "); }

    /// Follows the running lineup.
    void configure();
    /// Each is as it was typed, and nothing leaves it to the lineup.
    std::optional<Refusal> set_popularity(const std::string& output, const std::optional<std::string>& rows,
                                          const std::optional<std::string>& threshold, const std::string& who);
    bool is_set_by_api(const std::string& output) const { return !stored(output).empty(); }

    guide::Publisher& publisher() { return publisher_; }

private:
    mux::Memory stored(const std::string& output) const;

    const lineup::Loaded* running_;
    Store* store_;
    Conclude conclude_;
    guide::Publisher publisher_;
};

}  // namespace headroom::control
