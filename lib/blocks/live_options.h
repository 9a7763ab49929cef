// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <mutex>
#include <optional>
#include <utility>

namespace gr::lrmimo {

//! Options that any thread sets and work() picks up, so that neither waits for the other.
template <class Options>
class live_options
{
public:
    //! `check` throws for options that it refuses.
    live_options(const Options& options, std::function<void(const Options&)> check)
        : d_options(options), d_check(std::move(check))
    {
        d_check(options);
    }

    Options get() const
    {
        const std::scoped_lock lock(d_mutex);
        return d_options;
    }

    template <class Value, class OptionsOrBase>
    void set(Value OptionsOrBase::*field, Value value)
    {
        const std::scoped_lock lock(d_mutex);
        Options changed = d_options;
        changed.*field = value;
        d_check(changed);
        d_changed |= d_options.*field != value;
        d_options = changed;
    }

    //! The options, if they have changed since the last call.
    std::optional<Options> take_change()
    {
        const std::scoped_lock lock(d_mutex);
        if (!std::exchange(d_changed, false))
            return {};
        return d_options;
    }

private:
    mutable std::mutex d_mutex;
    Options d_options;
    bool d_changed = false;
    std::function<void(const Options&)> d_check;
};

} // namespace gr::lrmimo
