#pragma once

#include <algorithm>
#include <concepts>
#include <memory>
#include <vector>

namespace headroom {

/// Holds at most one value of each type. A layer uses it to carry values of types that only the layers below it in
/// src/ know, such as the settings of a feature. Copies share the values until one of them is edited.
class TypedValues {
public:
    /// Returns null if there is no value of that type.
    template <typename T>
    const T* find() const {
        const Entry* entry = entry_for(&kTag<T>);
        return entry != nullptr ? static_cast<const T*>(entry->value.get()) : nullptr;
    }

    /// Returns a default value if there is none of that type.
    template <typename T>
    const T& get() const {
        static const T none{};
        const T* value = find<T>();
        return value != nullptr ? *value : none;
    }

    /// Adds a default value first if there is none of that type.
    template <typename T>
    T& edit() {
        const Entry* entry = entry_for(&kTag<T>);
        if (entry == nullptr || entry->value.use_count() > 1) {
            return set(get<T>());
        }
        return *static_cast<T*>(entry->value.get());
    }

    template <typename T>
    T& set(T value) {
        const auto shared = std::make_shared<T>(std::move(value));
        std::erase_if(entries_, [](const Entry& entry) { return entry.tag == &kTag<T>; });
        entries_.push_back({&kTag<T>, shared, are_equal<T>});
        return *shared;
    }

    bool operator==(const TypedValues& other) const {
        return entries_.size() == other.entries_.size() && std::ranges::all_of(entries_, [&](const Entry& entry) {
                   const Entry* theirs = other.entry_for(entry.tag);
                   return theirs != nullptr && entry.equal(entry.value.get(), theirs->value.get());
               });
    }

private:
    struct Entry {
        const char* tag;
        std::shared_ptr<void> value;
        bool (*equal)(const void*, const void*);
    };

    /// Its address stands for the type.
    template <typename T>
    static constexpr char kTag = 0;

    template <typename T>
    static bool are_equal(const void* a, const void* b) {
        if constexpr (std::equality_comparable<T>) {
            return a == b || *static_cast<const T*>(a) == *static_cast<const T*>(b);
        } else {
            return a == b;
        }
    }

    const Entry* entry_for(const char* tag) const {
        const auto entry = std::ranges::find(entries_, tag, &Entry::tag);
        return entry == entries_.end() ? nullptr : &*entry;
    }

    std::vector<Entry> entries_;
};

}  // namespace headroom
