#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "config/field.hpp"
#include "config/read.hpp"
#include "config/reading.hpp"
#include "config/schema.hpp"
#include "config/spelling.hpp"

namespace headroom::lineup {

/// What a change costs the services that it reaches, the lightest first.
enum class Effect {
    none,
    updated,
    replanned,  ///< The planner says whether a number or PID moves. Where it cannot tell, this counts as `interrupted`.
    interrupted,
    added,
    removed,
};

struct KeyDescription {
    std::string_view name;
    Schema schema;
    std::string about;  ///< Editors show this.
    bool is_required = false;
    bool is_unique = false;  ///< It belongs to one entry, so `defaults` may not have it.
};

struct MappingDescription {
    std::string_view name;        ///< That of its definition in the schema.
    std::string_view short_form;  ///< The key that a lone value stands for, if any.
    std::string_view rules;       ///< Further members of that definition, as JSON.
    std::vector<KeyDescription> keys;

    std::vector<std::string_view> names() const;
    /// Fails for each key of the field that is not one of these.
    Mapping open(const Field& field) const { return {field, names(), short_form}; }
};

/// A key as the lineup gives it.
struct Given {
    const Field& field;
    const Mapping& keys;  ///< The mapping that it stands in.
    Reading& reading;
};

/// The one description of a key whose value goes into a `T`. Its reading, its line in a difference, its effect on a
/// reload and its JSON Schema all come from this.
template <typename T>
struct Key {
    KeyDescription description;
    std::function<void(const Given&, T&)> read;
    std::function<Settings(const T&)> spell;
    Effect effect = Effect::none;                         ///< Of any change in its spelling.
    std::function<Effect(const T&, const T&)> effect_of;  ///< If set, it decides in place of that.

    Key(std::string_view name, Schema schema, std::string about)
        : description{name, std::move(schema), std::move(about)} {}

    Key&& reads(std::function<void(const Given&, T&)> reader) && {
        read = std::move(reader);
        return std::move(*this);
    }
    Key&& spelt(std::function<Spelt(const T&)> speller) && {
        spell = [name = description.name, speller = std::move(speller)](const T& value) {
            return Settings{{name, speller(value)}};
        };
        return std::move(*this);
    }
    /// For a key that a difference shows as several, such as `tls.cert` and `tls.key`.
    Key&& spelt_in_parts(std::function<Settings(const T&)> speller) && {
        spell = std::move(speller);
        return std::move(*this);
    }
    /// The schema allows this word too.
    Key&& or_word(std::string_view word) && {
        description.schema = schema::either(description.schema, schema::one_of(std::array{word}));
        return std::move(*this);
    }
    Key&& required() && {
        description.is_required = true;
        return std::move(*this);
    }
    Key&& unique() && {
        description.is_unique = true;
        return std::move(*this);
    }
    Key&& on_change(Effect cost) && {
        effect = cost;
        return std::move(*this);
    }
    Key&& on_change(std::function<Effect(const T&, const T&)> cost) && {
        effect_of = std::move(cost);
        return std::move(*this);
    }
};

/// The keys of one kind of mapping. They are read and shown in the order of their rows.
template <typename T>
class Keys : public MappingDescription {
public:
    Keys(MappingDescription description, std::vector<Key<T>> rows)
        : MappingDescription{std::move(description)}, rows_{std::move(rows)} {
        for (const Key<T>& row : rows_) {
            keys.push_back(row.description);
        }
    }

    /// It leaves alone what the mapping does not name.
    void read(const Mapping& given, Reading& reading, T& into) const {
        for (const Key<T>& row : rows_) {
            const bool is_needed =
                row.description.is_required && !(row.description.is_unique && reading.checks_defaults);
            const Field* field = is_needed ? given.require(row.description.name) : given.find(row.description.name);
            if (field != nullptr && row.read) {
                row.read({*field, given, reading}, into);
            }
        }
    }

    T read(const Field& field, Reading& reading, T into = {}) const {
        read(open(field), reading, into);
        return into;
    }

    Settings spell(const T& value) const {
        Settings settings;
        for (const Key<T>& row : rows_) {
            if (row.spell) {
                std::ranges::move(row.spell(value), std::back_inserter(settings));
            }
        }
        return settings;
    }

    /// The heaviest of the effects of the keys that differ.
    Effect effect(const T& before, const T& after) const {
        Effect heaviest = Effect::none;
        for (const Key<T>& row : rows_) {
            if (row.effect_of) {
                heaviest = std::max(heaviest, row.effect_of(before, after));
            } else if (row.effect > heaviest && row.spell(before) != row.spell(after)) {
                heaviest = row.effect;
            }
        }
        return heaviest;
    }

private:
    std::vector<Key<T>> rows_;
};

/// The rows for a member of a `T`, whose keys stand beside that one's own, and then those own rows.
template <typename T, typename Member>
std::vector<Key<T>> with_keys_of(Member T::*member, const std::vector<Key<Member>>& rows, std::vector<Key<T>> own) {
    std::vector<Key<T>> all;
    for (const Key<Member>& row : rows) {
        Key<T>& lifted = all.emplace_back(row.description.name, Schema{}, "");
        lifted.description = row.description;
        if (row.read) {
            lifted.read = [member, read = row.read](const Given& given, T& into) { read(given, into.*member); };
        }
        if (row.spell) {
            lifted.spell = [member, spell = row.spell](const T& value) { return spell(value.*member); };
        }
    }
    std::ranges::move(own, std::back_inserter(all));
    return all;
}

}  // namespace headroom::lineup
