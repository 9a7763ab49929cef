// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stream_origin.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::lrmimo {

namespace {

constexpr std::size_t opening_bytes = 8192;

void add_upstream(const gr::block& block, int port, std::set<const gr::block*>& found)
{
    const gr::block_sptr writer = block.detail()->input(port)->buffer()->link();
    if (found.insert(writer.get()).second)
        for (int input = 0; input < writer->detail()->ninputs(); input++)
            add_upstream(*writer, input, found);
}

} // namespace

std::set<const gr::block*> blocks_upstream(const gr::block& block, int port)
{
    std::set<const gr::block*> found;
    add_upstream(block, port, found);
    return found;
}

void stream_origin::judge_opening(gr::block& block,
                                  const gr_vector_const_void_star& in,
                                  const gr_vector_int& available,
                                  bool restarts_too)
{
    opening now;
    for (std::size_t port = 0; port < in.size(); port++) {
        const auto* bytes = static_cast<const char*>(in[port]);
        const std::size_t item_size = block.input_signature()->sizeof_stream_item(port);
        now.emplace_back(bytes,
                         bytes + std::min(opening_bytes, available[port] * item_size));
    }
    d_is_judged = true;
    d_is_known = d_is_known || restarts_too || repeats_opening(now);
    if (d_is_known)
        d_opening = std::move(now);
}

bool stream_origin::repeats_opening(const opening& now) const
{
    bool is_silent = true; // silence is the same anywhere in a stream
    for (std::size_t port = 0; port < d_opening.size(); port++) {
        const auto begin = now[port].begin();
        const auto end = begin + std::min(now[port].size(), d_opening[port].size());
        if (!std::equal(begin, end, d_opening[port].begin()))
            return false;
        is_silent &= std::count(begin, end, 0) == end - begin;
    }
    return !is_silent;
}

} // namespace gr::lrmimo
