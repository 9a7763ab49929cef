// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tags/fields.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/lrmimo/kernel/ofdm_layout.h>
#include <pmt/pmt.h>

namespace gr::lrmimo {

inline const pmt::pmt_t& pdu_port()
{
    static const pmt::pmt_t name = pmt::intern("pdus");
    return name;
}

//! Refuses a message that is not a PDU of 1 to max_packet_bytes bytes.
inline void check_pdu(const pmt::pmt_t& pdu)
{
    if (!pmt::is_pair(pdu))
        refuse("the message", fields::describe(pdu), "a pair of metadata and bytes");
    if (!pmt::is_u8vector(pmt::cdr(pdu)))
        refuse("its data", fields::describe(pmt::cdr(pdu)), "a vector of bytes");
    check_range("its length", pmt::length(pmt::cdr(pdu)), 1, max_packet_bytes);
}

//! One stream for each antenna, complex unless said.
inline io_signature::sptr ports(int count, int item_bytes = sizeof(cfloat))
{
    return io_signature::make(count, count, item_bytes);
}

//! To call before the counts become ports, whose own refusal names no parameter.
inline void check_ofdm_ports(int n_tx, int n_rx)
{
    check_range("n_tx", n_tx, 1, max_ofdm_streams);
    check_antennas(n_tx, n_rx);
}

} // namespace gr::lrmimo
