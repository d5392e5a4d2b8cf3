#include "base/report/metrics.hpp"

#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>

#include <map>

#include "base/text/words.hpp"

namespace headroom::report {

struct Metrics::Families {
    std::map<std::string, std::size_t> places;
    std::vector<prometheus::MetricFamily> all;
};

Metrics::Metrics() : families_{std::make_unique<Families>()} {}
Metrics::~Metrics() = default;

void Metrics::add(Type type, const std::string& name, std::string_view help, const Labels& labels, double value) {
    const bool counts = type == Type::counter;
    const std::string whole_name = "headroom_" + name + (counts ? "_total" : "");
    const auto [place, fresh] = families_->places.try_emplace(whole_name, families_->all.size());
    if (fresh) {
        families_->all.push_back(
            {whole_name, std::string{help}, counts ? prometheus::MetricType::Counter : prometheus::MetricType::Gauge});
    }
    prometheus::ClientMetric& sample = families_->all[place->second].metric.emplace_back();
    for (const auto& [label, text] : labels) {
        sample.label.push_back({label, printable(text)});  // One byte of broken UTF-8 would fail the whole scrape.
    }
    (counts ? sample.counter.value : sample.gauge.value) = value;
}

std::string Metrics::text() const {
    return prometheus::TextSerializer{}.Serialize(families_->all);
}

Scope Scope::with(const Labels& more) const {
    return under(prefix, more);
}

Scope Scope::under(std::string other_prefix, const Labels& more) const {
    Scope scope{metrics, std::move(other_prefix), labels};
    scope.labels.insert(scope.labels.end(), more.begin(), more.end());
    return scope;
}

}  // namespace headroom::report
