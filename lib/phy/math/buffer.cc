// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/math/buffer.h"
#include <array>
#include <cstring>
#include <hwy/base.h>
#include <mutex>
#include <utility>

namespace gr::lrmimo::ofdm {

namespace {

constexpr std::size_t cache_line = 64;
// For each size of block, a thread keeps no more than this.
constexpr std::size_t blocks_a_thread = 64, bytes_a_thread = 4 << 20;
constexpr std::size_t bytes_shared = 64 << 20;

//! Free blocks of one size, linked through their first bytes.
struct shelf {
    void put(void* block)
    {
        *static_cast<void**>(block) = std::exchange(top, block);
        count++;
    }
    void* take()
    {
        count--;
        return std::exchange(top, *static_cast<void**>(top));
    }

    void* top = nullptr;
    std::size_t count = 0;
};
using shelves = std::array<shelf, 64>; //!< by the logarithm of the size

int shelf_for(std::size_t size) { return 64 - __builtin_clzll((size - 1) | 63); }

// A job is made in one thread and ends in another, so what a thread has to spare goes
// here. None of these has a destructor, since a buffer may outlive them.
std::mutex shared_mutex;
shelves shared_shelves;
std::size_t shared_size = 0;
thread_local shelves own_shelves;
thread_local bool thread_has_ended = false;

void share(void* block, int index)
{
    const std::scoped_lock lock(shared_mutex);
    const std::size_t size = std::size_t(1) << index;
    if (shared_size + size > bytes_shared)
        return operator delete(block, std::align_val_t(cache_line));
    shared_shelves[index].put(block);
    shared_size += size;
}

struct thread_end {
    ~thread_end()
    {
        thread_has_ended = true;
        for (std::size_t index = 0; index < own_shelves.size(); index++)
            while (own_shelves[index].top)
                operator delete(own_shelves[index].take(), std::align_val_t(cache_line));
    }
};

} // namespace

void* borrow_memory(std::size_t size)
{
    if (HWY_IS_ASAN) // which must see each block end; NaN shows what is read too early
        return std::memset(operator new(size), 0xff, size);

    const int index = shelf_for(size);
    if (shelf& own = own_shelves[index]; own.top)
        return own.take();
    const std::scoped_lock lock(shared_mutex);
    if (!shared_shelves[index].top)
        return operator new(std::size_t(1) << index, std::align_val_t(cache_line));
    shared_size -= std::size_t(1) << index;
    return shared_shelves[index].take();
}

void return_memory(void* memory, std::size_t size) noexcept
{
    if (HWY_IS_ASAN)
        return operator delete(memory);

    const int index = shelf_for(size);
    shelf& own = own_shelves[index];
    if (own.count >= std::min(blocks_a_thread, bytes_a_thread >> index) ||
        (!own.top && thread_has_ended))
        return share(memory, index);
    if (!own.top) {
        thread_local const thread_end frees_the_shelves;
    }
    own.put(memory);
}

} // namespace gr::lrmimo::ofdm
