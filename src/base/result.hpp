#pragma once

#include <string>
#include <utility>
#include <variant>

namespace headroom {

/// Why something could not be done, in words for the user.
struct Failure {
    std::string message;
};

/// A value or a Failure.
template <typename T, typename Why = Failure>
class [[nodiscard]] Result {
public:
    Result(T value) : state_{std::move(value)} {}
    Result(Why failure) : state_{std::move(failure)} {}

    explicit operator bool() const { return state_.index() == 0; }
    T& operator*() { return std::get<0>(state_); }
    const T& operator*() const { return std::get<0>(state_); }
    T* operator->() { return &**this; }
    const T* operator->() const { return &**this; }
    const Why& failure() const { return std::get<1>(state_); }
    const std::string& error() const { return failure().message; }

private:
    std::variant<T, Why> state_;
};

}  // namespace headroom
