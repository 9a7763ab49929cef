// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/upstream.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::lrmimo {

namespace {

void add_upstream(const gr::block& block, int port, std::set<gr::block_sptr>& found)
{
    const gr::block_sptr writer = writer_of(block, port);
    if (found.insert(writer).second)
        for (int input = 0; input < writer->detail()->ninputs(); input++)
            add_upstream(*writer, input, found);
}

} // namespace

gr::block_sptr writer_of(const gr::block& block, int port)
{
    return block.detail()->input(port)->buffer()->link();
}

std::set<gr::block_sptr> blocks_upstream(const gr::block& block, int port)
{
    std::set<gr::block_sptr> found;
    add_upstream(block, port, found);
    return found;
}

std::set<gr::block_sptr> blocks_upstream(const gr::block& block)
{
    std::set<gr::block_sptr> found;
    for (int port = 0; port < block.detail()->ninputs(); port++)
        add_upstream(block, port, found);
    return found;
}

bool share_a_block(const gr::block& block, int port, int other_port)
{
    const auto one = blocks_upstream(block, port);
    const auto other = blocks_upstream(block, other_port);
    return std::find_first_of(one.begin(), one.end(), other.begin(), other.end()) !=
           one.end();
}

// A block that ends because its reader has ended does so only with a full output buffer.
// The buffer's own flag would not tell the two apart.
bool has_read_to_the_end(const gr::block& block)
{
    for (int port = 0; port < block.detail()->ninputs(); port++) {
        const gr::buffer_reader_sptr reader = block.detail()->input(port);
        const gr::thread::scoped_lock lock(*reader->mutex());
        if (writer_of(block, port)->detail()->done() && reader->items_available() == 0)
            return true;
    }
    return false;
}

} // namespace gr::lrmimo
