#pragma once

#include <vector>

#include <boost/lockfree/spsc_queue.hpp>

namespace headroom {

/// A fixed pool of items that one thread fills and another empties, without locks or allocation.
template <typename T>
class Handoff {
public:
    explicit Handoff(std::size_t count) : items_(count), empty_{count}, full_{count} {
        for (T& item : items_) {
            empty_.push(&item);
        }
    }

    /// For the filling thread. Null if none is empty.
    T* claim() { return take(empty_); }
    std::size_t empty_count() const { return empty_.read_available(); }
    void publish(T* item) { full_.push(item); }

    /// For the emptying thread. Null if none is full.
    T* receive() { return take(full_); }
    bool has_full() const { return full_.read_available() > 0; }
    void recycle(T* item) { empty_.push(item); }

private:
    using Queue = boost::lockfree::spsc_queue<T*>;

    static T* take(Queue& queue) {
        T* item = nullptr;
        queue.pop(item);
        return item;
    }

    std::vector<T> items_;
    Queue empty_;
    Queue full_;
};

}  // namespace headroom
