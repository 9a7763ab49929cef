// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <memory>
#include <mutex>

namespace gr::lrmimo::ofdm {

//! Values that are too many to make beforehand. Any thread may ask for one.
template <class Value, std::size_t Size>
class lazy_table
{
public:
    template <class Make>
    const Value& at(std::size_t index, const Make& make)
    {
        entry& wanted = d_entries.at(index);
        std::call_once(wanted.is_made, [&] { wanted.value = make(); });
        return wanted.value;
    }

private:
    struct entry {
        std::once_flag is_made;
        Value value;
    };
    std::array<entry, Size> d_entries;
};

} // namespace gr::lrmimo::ofdm
