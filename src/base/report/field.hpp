#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/json/json.hpp"
#include "base/json/values.hpp"
#include "base/report/codec.hpp"
#include "base/report/metrics.hpp"
#include "base/report/table.hpp"

namespace headroom::report {

/// The one description of a field of the status type `T`. Make it with `field`, `computed` or `shaped`, and refine it
/// with these methods.
template <typename T>
class Field {
public:
    using Sample = std::function<std::optional<double>(const T&)>;

    explicit Field(Row row, Sample sample = {}) : row_{std::move(row)}, sample_{std::move(sample)} {}

    /// Its value, times the scale, is a metric too. The field's description is the metric's help.
    Field&& gauge(std::string_view name, double scale = 1) && {
        return std::move(*this).metric(Metrics::Type::gauge, name, scale);
    }
    Field&& counter(std::string_view name) && { return std::move(*this).metric(Metrics::Type::counter, name, 1); }

    /// Metrics that are more than its value, such as those of the items of a list.
    Field&& exposed(std::function<void(const T&, const Scope&)> expose) && {
        row_.expose = [first = std::move(row_.expose), expose = std::move(expose)](const void* value,
                                                                                   const Scope& scope) {
            if (first) {
                first(value, scope);
            }
            expose(*static_cast<const T*>(value), scope);
        };
        return std::move(*this);
    }

    /// A real number that is written as a whole one.
    Field&& rounded() && {
        adjust([](json::value& value) { value = whole(real_in(value)); });
        row_.schema = schema_of<std::uint64_t>;
        return std::move(*this);
    }
    /// An empty string is written as null.
    Field&& or_null() && {
        adjust([](json::value& value) { value = text_or_null(text_in(value)); });
        row_.schema = schema_of<std::optional<std::string>>;
        return std::move(*this);
    }
    /// Its value, or each of its items, is one of these words.
    Field&& one_of(std::vector<std::string_view> words) && {
        row_.schema = [plain = std::move(row_.schema), words = std::move(words)](json::object& named_schemas) {
            json::object schema = plain(named_schemas);
            (schema.contains("items") ? schema["items"].as_object() : schema)["enum"] = to_json(words);
            return schema;
        };
        return std::move(*this);
    }
    /// The JSON has it only where this holds.
    Field&& only_if(bool (*holds)(const T&)) && {
        row_.is_optional = true;
        row_.write = [write = std::move(row_.write), holds](const void* value, json::object& into, Audience audience) {
            if (holds(*static_cast<const T*>(value))) {
                write(value, into, audience);
            }
        };
        return std::move(*this);
    }
    /// Only the other nodes of a cluster get it.
    Field&& internal() && {
        row_.is_internal = true;
        return std::move(*this);
    }
    /// How the JSON of a computed field is read back.
    Field&& read_by(std::function<void(const json::value&, T&)> read) && {
        row_.read = [key = row_.key, read = std::move(read)](const json::value& from, void* value) {
            read(part_at(from, key), *static_cast<T*>(value));
        };
        return std::move(*this);
    }

    const Row& row() const { return row_; }

private:
    Field&& metric(Metrics::Type type, std::string_view name, double scale) && {
        return std::move(*this).exposed([=, sample = sample_, help = row_.about](const T& value, const Scope& scope) {
            if (const auto number = sample(value)) {
                scope.metrics->add(type, scope.prefix + std::string{name}, help, scope.labels, *number * scale);
            }
        });
    }

    void adjust(void (*change)(json::value&)) {
        row_.write = [key = row_.key, write = std::move(row_.write), change](const void* value, json::object& into,
                                                                             Audience audience) {
            write(value, into, audience);
            change(into[key]);
        };
    }

    Row row_;
    Sample sample_;
};

/// A field whose value a function works out. It cannot be read back unless `read_by` says how.
template <typename T, typename Value>
Field<T> computed(std::string_view key, std::function<Value(const T&)> get, std::string_view about = "") {
    using Plain = std::remove_cvref_t<Value>;
    const auto write = [key, get](const void* value, json::object& into, Audience audience) {
        into[key] = report::to_json(get(*static_cast<const T*>(value)), audience);
    };
    return Field<T>{{.key = key, .about = about, .write = write, .schema = schema_of<Plain>},
                    [get](const T& value) { return sample_of(get(value)); }};
}

template <typename T, typename Value>
Field<T> computed(std::string_view key, Value (*get)(const T&), std::string_view about = "") {
    return computed<T, Value>(key, std::function<Value(const T&)>{get}, about);
}

/// A field that is a member of `T`.
template <typename T, typename Value>
Field<T> field(std::string_view key, Value T::*member, std::string_view about = "") {
    return computed<T, const Value&>(key, std::function<const Value&(const T&)>{member}, about)
        .read_by([member](const json::value& from, T& into) { report::from_json(from, into.*member); });
}

/// A field that is a member of a member of `T`.
template <typename T, typename Part, typename Value>
Field<T> field(std::string_view key, Part T::*part, Value Part::*member, std::string_view about = "") {
    const std::function<const Value&(const T&)> get = [part, member](const T& value) -> const Value& {
        return value.*part.*member;
    };
    return computed<T, const Value&>(key, get, about).read_by([part, member](const json::value& from, T& into) {
        report::from_json(from, into.*part.*member);
    });
}

/// A field whose JSON has a shape of its own.
template <typename T>
Field<T> shaped(std::string_view key, json::value (*get)(const T&), std::string_view schema,
                std::string_view about = "") {
    return Field<T>{{.key = key,
                     .about = about,
                     .write = [key, get](const void* value, json::object& into,
                                         Audience) { into[key] = get(*static_cast<const T*>(value)); },
                     .schema = [schema](json::object&) { return object_in(schema); }}};
}

template <typename T>
Table make_table(std::string_view name, std::initializer_list<Field<T>> fields) {
    std::vector<Row> rows;
    rows.reserve(fields.size());
    for (const Field<T>& each : fields) {
        rows.push_back(each.row());
    }
    return {name, std::move(rows)};
}

template <typename T>
void expose(const T& value, const Scope& scope) {
    table_for<T>().expose(&value, scope);
}

/// A member that has a table of its own, and may be optional. Its metrics stand beside those of the whole.
template <typename T, typename Value>
Field<T> part(std::string_view key, Value T::*member) {
    return field(key, member).exposed([member](const T& value, const Scope& scope) {
        if constexpr (!Optional<Value>) {
            report::expose(value.*member, scope);
        } else if (value.*member) {
            report::expose(*(value.*member), scope);
        }
    });
}

/// A list of those. The metrics of each item have its place in the list as that label.
template <typename T, typename Item>
Field<T> items(std::string_view key, std::vector<Item> T::*member, const char* label, std::string_view about = "") {
    return field(key, member, about).exposed([member, label](const T& value, const Scope& scope) {
        for (std::size_t at = 0; at < (value.*member).size(); ++at) {
            report::expose((value.*member)[at], scope.with({{label, std::to_string(at)}}));
        }
    });
}

/// The same, but the names of the items' metrics start with that prefix too.
template <typename T, typename Item>
Field<T> prefixed_items(std::string_view key, std::vector<Item> T::*member, const char* label, const char* prefix) {
    return field(key, member).exposed([member, label, prefix](const T& value, const Scope& scope) {
        for (std::size_t at = 0; at < (value.*member).size(); ++at) {
            Scope own = scope.with({{label, std::to_string(at)}});
            own.prefix += prefix;
            report::expose((value.*member)[at], own);
        }
    });
}

}  // namespace headroom::report
