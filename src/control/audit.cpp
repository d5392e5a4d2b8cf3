#include "control/audit.hpp"

#include <fmt/format.h>

#include "lineup/words.hpp"

namespace headroom::control {

std::string audit_line(const std::string& who, const std::string& what, const std::string& outcome) {
    std::string line = fmt::format("{}: {}: ", who, what);
    for (const char letter : outcome) {
        line += letter == '\n' ? std::string_view{" | "} : std::string_view{&letter, 1};
    }
    return line;
}

std::string in_words(const lineup::Difference& difference) {
    constexpr std::size_t kMostItemsNamed = 50;
    std::vector<std::string> parts;
    for (const lineup::Difference::Item& item : difference.items) {
        if (parts.size() == kMostItemsNamed) {
            parts.push_back(fmt::format("and {} more", difference.items.size() - kMostItemsNamed));
            break;
        }
        parts.push_back(item.action + " " + item.subject + (item.detail.empty() ? "" : " (" + item.detail + ")"));
    }
    return parts.empty() ? "nothing on air changed" : fmt::format("{}", fmt::join(parts, "; "));
}

std::string in_words(const engine::Choice& choice) {
    const std::string subject =
        choice.input.empty() ? fmt::format("output {}, service {}", lineup::in_quotes(choice.output), choice.service)
                             : "input " + lineup::in_quotes(choice.input);
    if (choice.resync) {
        return "resync " + subject;
    }
    return fmt::format("switch {} to {}", subject,
                       choice.source ? fmt::format("source {}", *choice.source) : "the lineup's order");
}

}  // namespace headroom::control
