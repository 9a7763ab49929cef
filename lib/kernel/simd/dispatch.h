// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <gnuradio/lrmimo/api.h>

namespace gr::lrmimo::kernel {

//! Where the target in use stands in the tables that HWY_EXPORT makes.
LRMIMO_API std::size_t dispatch_index();

} // namespace gr::lrmimo::kernel

// Highway's own choice is shared by every library in the process; our cap must not be.
#define LRMIMO_DISPATCH(function)                                                        \
    (*HWY_DISPATCH_TABLE(function)[kernel::dispatch_index()])
