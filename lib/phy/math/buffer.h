// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <type_traits>
#include <vector>

namespace gr::lrmimo::ofdm {

//! From the blocks that this thread has given back, if it can. Any thread may return it.
void* borrow_memory(std::size_t size);
void return_memory(void* memory, std::size_t size) noexcept;

template <class T>
struct recycling_allocator {
    using value_type = T;

    recycling_allocator() = default;
    template <class Other>
    recycling_allocator(const recycling_allocator<Other>&)
    {
    }

    T* allocate(std::size_t n) { return static_cast<T*>(borrow_memory(bytes_of(n))); }
    void deallocate(T* memory, std::size_t n) { return_memory(memory, bytes_of(n)); }

    // NOLINTNEXTLINE(bugprone-sizeof-expression): T may well be a pointer
    static std::size_t bytes_of(std::size_t n) { return n * sizeof(T); }

    template <class Plain, class = std::enable_if_t<std::is_trivially_copyable_v<Plain>>>
    void construct(Plain*)
    {
    }

    bool operator==(const recycling_allocator&) const { return true; }
    bool operator!=(const recycling_allocator&) const { return false; }
};

/*!
 * \brief The array in which stages take and return their values.
 *
 * Each thread reuses its own memory, which is still in the cache, so a running receiver
 * does not call malloc. Unlike a plain vector, `buffer<float>(n)` is not zeroed: write
 * `buffer<float>(n, 0)` for that.
 */
template <class T>
using buffer = std::vector<T, recycling_allocator<T>>;

//! Hard or soft bits, one to a byte.
using bit_buffer = buffer<std::uint8_t>;

} // namespace gr::lrmimo::ofdm
