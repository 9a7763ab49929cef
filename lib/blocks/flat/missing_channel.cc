// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/missing_channel.h"
#include "blocks/flat/channel_tags.h"
#include "blocks/flat/upstream.h"
#include <gnuradio/lrmimo/clll_preprocessor.h>
#include <gnuradio/lrmimo/csi_tag.h>
#include <limits>

namespace gr::lrmimo {

namespace {

bool is_preprocessor(const gr::block& block)
{
    return dynamic_cast<const clll_preprocessor*>(&block) != nullptr;
}

} // namespace

std::string why_no_channel(gr::block& block, const pmt::pmt_t& key, int antennas)
{
    constexpr int all_items = std::numeric_limits<int>::max();
    const auto port = port_with_tag(block, csi_key(), 0, antennas, all_items);
    if (port.value_or(0) > 0)
        return "the channel's tags come on port " + std::to_string(*port) +
               ", and are read only on port 0, so two wires may be crossed";
    if (key == csi_key())
        return "no csi tag has come on port 0 yet";
    if (!any_upstream(block, is_preprocessor))
        return "no lr_basis tag has come on port 0 yet, and there is no "
               "clll_preprocessor ahead of this block to write one";
    return std::string("no estimate has reached the clll_preprocessor yet, as a csi tag "
                       "on its port 0") +
           (is_preprocessor(*writer_of(block, 0)) ? ""
                                                  : ", or a block behind it drops tags");
}

} // namespace gr::lrmimo
