// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Our work can cost less than waking the threads around it. Long buffers make that rarer.

#include <gnuradio/block.h>

namespace gr::lrmimo {

constexpr long long_buffer_bytes = 256 << 10;

//! For the first `ports` outputs. A block that calls it must call renew_long_outputs().
inline void ask_for_long_outputs(gr::block& block, int ports)
{
    // Port by port, since the form for all ports writes a log line.
    const long items =
        long_buffer_bytes / block.output_signature()->sizeof_stream_item(0);
    for (int port = 0; port < ports; port++)
        block.set_min_output_buffer(port, items);
}

//! When a run ends. GNU Radio 3.10.5 keeps the size that it allocated as a maximum, and a
//! maximum makes it ignore our minimum, with a warning.
inline void renew_long_outputs(gr::block& block, int ports)
{
    for (int port = 0; port < ports; port++)
        if (block.max_output_buffer(port) + block.output_multiple() >
            block.min_output_buffer(port))
            block.set_max_output_buffer(port, -1);
}

//! A buffer is sized for twice what its reader's rate and output multiple ask for. So
//! this suits a block that has outputs, and for which the scheduler passes on no tags.
inline void ask_for_long_inputs(gr::block& block)
{
    const long items = long_buffer_bytes / block.input_signature()->sizeof_stream_item(0);
    block.set_relative_rate(1, (items / 2 - 1) / block.output_multiple());
}

} // namespace gr::lrmimo
