// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstddef>

namespace gr::lrmimo::kernel {

//! Asks for memory that will soon be needed, so that it arrives during other work.
template <class Item>
inline void prefetch(const Item* first, std::size_t count)
{
    for (std::size_t i = 0; i < count; i += 64 / sizeof(Item))
        __builtin_prefetch(first + i);
    asm volatile(""); // or GCC finds that the caller has no effect, and drops it
}

//! Prefetches a little at a time: asked for all at once, the processor waits for it.
struct slow_prefetch {
    void advance(std::size_t floats)
    {
        if (left == 0)
            return;
        const std::size_t count = std::min(floats, left);
        prefetch(next, count);
        next += count;
        left -= count;
    }

    void finish() { advance(left); }

    const float* next = nullptr;
    std::size_t left = 0;
};

} // namespace gr::lrmimo::kernel
