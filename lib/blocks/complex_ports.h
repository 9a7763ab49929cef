// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/io_signature.h>
#include <gnuradio/lrmimo/kernel/types.h>

namespace gr::lrmimo {

//! One complex stream for each antenna.
inline gr::io_signature::sptr complex_ports(int count)
{
    return gr::io_signature::make(count, count, sizeof(cfloat));
}

} // namespace gr::lrmimo
