// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/interruption.h"
#include <utility>

namespace gr::lrmimo::kernel {

namespace {

constexpr std::chrono::milliseconds check_interval(50);

thread_local interruption_scope* innermost_scope = nullptr;

} // namespace

interruption_scope::interruption_scope(std::function<void()> check)
    : d_check(std::move(check)),
      d_due(std::chrono::steady_clock::now() + check_interval),
      d_outer(std::exchange(innermost_scope, this))
{
}

interruption_scope::~interruption_scope() { innermost_scope = d_outer; }

void interruption_scope::check_if_due()
{
    if (std::chrono::steady_clock::now() < d_due)
        return;
    d_check();
    d_due = std::chrono::steady_clock::now() + check_interval;
}

void interruption_point()
{
    if (innermost_scope)
        innermost_scope->check_if_due();
}

} // namespace gr::lrmimo::kernel
