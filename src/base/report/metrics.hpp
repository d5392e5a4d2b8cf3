#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace headroom::report {

using Labels = std::vector<std::pair<std::string, std::string>>;

/// Collects Prometheus samples in any order, and writes them by family.
class Metrics {
public:
    enum class Type { gauge, counter };

    Metrics();
    ~Metrics();

    /// `name` lacks the `headroom_` before it, and the `_total` of a counter.
    void add(Type type, const std::string& name, std::string_view help, const Labels& labels, double value);
    std::string text() const;

private:
    struct Families;
    std::unique_ptr<Families> families_;
};

/// The thing that some metrics are about: the start of their names, and their labels.
struct Scope {
    Metrics* metrics;
    std::string prefix;
    Labels labels;

    Scope with(const Labels& more) const;
    Scope under(std::string other_prefix, const Labels& more = {}) const;

    template <typename Number>
    void gauge(std::string_view name, std::string_view help, Number value) const {
        metrics->add(Metrics::Type::gauge, prefix + std::string{name}, help, labels, static_cast<double>(value));
    }
    template <typename Number>
    void counter(std::string_view name, std::string_view help, Number value) const {
        metrics->add(Metrics::Type::counter, prefix + std::string{name}, help, labels, static_cast<double>(value));
    }
};

}  // namespace headroom::report
