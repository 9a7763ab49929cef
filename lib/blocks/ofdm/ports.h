// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/io_signature.h>
#include <gnuradio/lrmimo/kernel/ofdm_layout.h>
#include <pmt/pmt.h>

namespace gr::lrmimo::ofdm {

inline const pmt::pmt_t& pdu_port()
{
    static const pmt::pmt_t name = pmt::intern("pdus");
    return name;
}

template <class Item = cfloat>
io_signature::sptr ports(int count)
{
    return io_signature::make(count, count, sizeof(Item));
}

//! To call before the counts become ports, whose own refusal names no parameter.
inline void check_ports(int n_tx, int n_rx)
{
    check_range("n_tx", n_tx, 1, max_ofdm_streams);
    check_antennas(n_tx, n_rx);
}

} // namespace gr::lrmimo::ofdm
