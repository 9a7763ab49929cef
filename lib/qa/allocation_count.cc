// SPDX-License-Identifier: GPL-3.0-or-later
#include "allocation_count.h"
#include <atomic>
#include <cstddef>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SANITIZED
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define SANITIZED
#endif
#endif

namespace {

std::atomic<std::uint64_t> allocations{ 0 };

// Relaxed, or it would order the threads and hide their races from ThreadSanitizer.
void count_one() { allocations.fetch_add(1, std::memory_order_relaxed); }

} // namespace

std::uint64_t allocation_count() { return allocations; }

// Counting at malloc, and not at operator new, covers Eigen and Highway too.
// NOLINTBEGIN(bugprone-reserved-identifier)
#pragma GCC visibility push(default)
extern "C" {
#ifdef SANITIZED

void __sanitizer_malloc_hook(const volatile void*, std::size_t) { count_one(); }

#else

void* __libc_malloc(std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);

void* malloc(std::size_t size) noexcept
{
    count_one();
    return __libc_malloc(size);
}

void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept
{
    count_one();
    return __libc_memalign(alignment, size);
}

#endif
}
#pragma GCC visibility pop
// NOLINTEND(bugprone-reserved-identifier)
