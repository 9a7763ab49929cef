// SPDX-License-Identifier: GPL-3.0-or-later
#include "tags/diagnostics.h"
#include "tags/fields.h"

namespace gr::lrmimo {

pmt::pmt_t make_diagnostics(const diagnostics& report)
{
    const auto& [channel, counts, earlier, faults] = report;
    const double share_searched =
        double(counts.searched - earlier.searched) / (counts.vectors - earlier.vectors);

    pmt::pmt_t message = pmt::make_dict();
    const auto add = [&](const char* name, const pmt::pmt_t& value) {
        fields::add(message, fields::key(name), value);
    };
    add("vectors", pmt::from_uint64(counts.vectors));
    add("erased", pmt::from_uint64(counts.erased));
    add("faults", pmt::from_uint64(faults));
    add("share_searched", pmt::from_double(share_searched));
    add("matrices", pmt::from_uint64(channel.matrices));
    add("swaps", pmt::from_double(channel.swaps));
    add("condition_after", pmt::from_double(channel.after));
    add("condition_before", pmt::from_double(channel.before));
    return message;
}

} // namespace gr::lrmimo
