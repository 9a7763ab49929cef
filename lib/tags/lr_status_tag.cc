// SPDX-License-Identifier: GPL-3.0-or-later
#include "tags/fields.h"
#include <gnuradio/lrmimo/lr_status_tag.h>

namespace gr::lrmimo {

const pmt::pmt_t& lr_status_key()
{
    static const pmt::pmt_t key = pmt::intern("lr_status");
    return key;
}

pmt::pmt_t make_lr_status(status_t status, std::uint64_t sample)
{
    static const fields::key status_key("status"), sample_key("sample");
    pmt::pmt_t value = pmt::make_dict();
    fields::add(value, sample_key, pmt::from_uint64(sample));
    fields::add(value, status_key, pmt::intern(name_of(status)));
    return value;
}

} // namespace gr::lrmimo
