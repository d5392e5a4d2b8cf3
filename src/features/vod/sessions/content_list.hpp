#pragma once

#include "config/read.hpp"
#include "daemon/store/store.hpp"
#include "features/vod/settings.hpp"

namespace headroom::vod {

/// The content that can be played, and the assets that are mapped to it. What is set through the API is stored, and
/// stands in for the lineup's entry until it is removed.
class ContentList {
public:
    struct Entry {
        Content content;
        bool set_by_api = false;
    };

    /// By their names in lower case.
    using Entries = std::map<std::string, Entry>;

    explicit ContentList(control::Store& store);

    /// Reads again what the API has set. `configure` is to follow.
    void recall();
    void configure(const std::vector<Content>& content);

    /// `text` is a JSON object with `assets`, and for new content `file`.
    std::optional<control::Refusal> put(const std::string& name, const std::string& text, const lineup::Loaded& running,
                                        const std::vector<std::string>& assets);
    /// False if nothing was set through the API under that name.
    bool remove(const std::string& name);

    const Entries& entries() const { return entries_; }
    /// Null if there is none.
    const Entry* find(const std::string& name) const;

private:
    void merge(const std::string& key);

    control::Store* store_;
    std::map<std::string, Content> from_lineup_;
    std::map<std::string, Content> from_api_;
    Entries entries_;
};

}  // namespace headroom::vod
