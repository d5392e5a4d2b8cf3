#pragma once

#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

namespace headroom {

/// A first-in, first-out queue that allocates only when it outgrows its largest size so far.
template <typename T>
class Ring {
public:
    bool empty() const { return head_ == tail_; }
    std::size_t size() const { return tail_ - head_; }

    T& operator[](std::size_t at) { return items_[(head_ + at) & mask_]; }
    const T& operator[](std::size_t at) const { return items_[(head_ + at) & mask_]; }
    T& front() { return (*this)[0]; }
    const T& front() const { return (*this)[0]; }
    T& back() { return (*this)[size() - 1]; }
    const T& back() const { return (*this)[size() - 1]; }

    void push_back(const T& item) { extend() = item; }
    /// Adds an item that still holds an old value, for the caller to fill in place.
    T& extend() {
        if (size() == mask_ + 1) {
            grow();
        }
        return items_[tail_++ & mask_];
    }
    void pop_front() { ++head_; }
    void keep_first(std::size_t count) { tail_ = head_ + count; }
    void clear() { head_ = tail_; }

private:
    [[gnu::noinline]] void grow() {
        std::vector<T> larger(items_.empty() ? 16 : items_.size() * 2);
        for (std::size_t at = 0; at < size(); ++at) {
            larger[at] = std::move((*this)[at]);
        }
        tail_ = size();
        head_ = 0;
        items_ = std::move(larger);
        mask_ = items_.size() - 1;
    }

    std::vector<T> items_;
    std::size_t mask_ = SIZE_MAX;  // The capacity less one.
    std::size_t head_ = 0;
    std::size_t tail_ = 0;
};

}  // namespace headroom
