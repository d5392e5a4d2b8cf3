#pragma once

#include <cstdint>
#include <memory>
#include <set>
#include <string>

#include "headroom/packet.hpp"

namespace headroom::mux {
class Stage;
}

namespace headroom::lineup {

/// The service numbers and PIDs that a lineup names for one output. The planner gives them to nothing else.
struct Claims {
    std::set<std::uint16_t> numbers;
    std::set<Pid> pids;
};

/// A feature's own type for the settings of its stage. It may also have `void claim(Claims&) const`, if it names a
/// number or a PID, and `static constexpr bool kIsTimed`, if what it sends starts and ends by the time of day.
template <typename T>
concept StageSettings = std::equality_comparable<T> && requires(const T& settings) {
    settings.key();    // A running stage goes on through a reload while this text stays the same.
    settings.spell();  // The settings as a lineup would spell them.
    settings.make();   // A new mux::Stage, which is then configured with the settings.
};

/// The settings of one of an output's `stages`, of whatever kind.
class Stage {
public:
    template <StageSettings T>
    Stage(T settings)  // NOLINT(google-explicit-constructor)
        : value_{std::make_shared<const Holder<T>>(std::move(settings))} {}

    /// Returns null if they are of another kind.
    template <typename T>
    const T* get_if() const {
        const auto* holder = dynamic_cast<const Holder<T>*>(value_.get());
        return holder != nullptr ? &holder->settings : nullptr;
    }
    /// They must be of that kind.
    template <typename T>
    const T& get() const {
        return dynamic_cast<const Holder<T>&>(*value_).settings;
    }

    std::string key() const { return value_->key(); }
    std::string spell() const { return value_->spell(); }
    void claim(Claims& claims) const { value_->claim(claims); }
    bool is_timed() const { return value_->is_timed(); }
    bool operator==(const Stage& other) const { return value_->equals(other); }

    struct Interface {
        virtual ~Interface() = default;
        virtual std::string key() const = 0;
        virtual std::string spell() const = 0;
        virtual std::unique_ptr<mux::Stage> make() const = 0;
        virtual void claim(Claims& claims) const = 0;
        virtual bool is_timed() const = 0;
        virtual bool equals(const Stage& other) const = 0;
    };
    /// Call `make` on this. Only code that knows mux::Stage can.
    const Interface& factory() const { return *value_; }

private:
    template <typename T>
    struct Holder final : Interface {
        explicit Holder(T value) : settings{std::move(value)} {}

        std::string key() const override { return settings.key(); }
        std::string spell() const override { return settings.spell(); }
        std::unique_ptr<mux::Stage> make() const override { return settings.make(); }
        void claim([[maybe_unused]] Claims& claims) const override {
            if constexpr (requires { settings.claim(claims); }) {
                settings.claim(claims);
            }
        }
        bool is_timed() const override {
            return requires {
                requires T::kIsTimed;
            };
        }
        bool equals(const Stage& other) const override {
            const T* theirs = other.get_if<T>();
            return theirs != nullptr && settings == *theirs;
        }

        T settings;
    };

    std::shared_ptr<const Interface> value_;
};

}  // namespace headroom::lineup
