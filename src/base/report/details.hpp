#pragma once

#include <memory>
#include <typeinfo>

namespace headroom::report {

class Table;

/// A value of any type that has a table of fields. That is found by `const Table& table_of(const T*)`, which must be
/// declared in the namespace of the type.
class Details {
public:
    Details() = default;
    template <typename T>
    explicit Details(T value)
        : value_{std::make_shared<const T>(std::move(value))}, table_{&table_of(static_cast<const T*>(nullptr))} {}

    /// It must hold that type.
    template <typename T>
    const T& get() const {
        if (table_ != &table_of(static_cast<const T*>(nullptr))) {
            throw std::bad_cast{};
        }
        return *static_cast<const T*>(value_.get());
    }

    /// Both are null if it holds nothing.
    const void* value() const { return value_.get(); }
    const Table* table() const { return table_; }

private:
    std::shared_ptr<const void> value_;
    const Table* table_ = nullptr;
};

}  // namespace headroom::report
