// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/demodulator_body.h"

namespace gr::lrmimo {

ofdm_demodulator::sptr
ofdm_demodulator::make(int n_tx,
                       int n_rx,
                       const digital::constellation_sptr& constellation,
                       const ofdm_layout& layout,
                       int payload_symbols)
{
    check_ofdm_ports(n_tx, n_rx);
    check_range("payload_symbols", payload_symbols, 0, 65535);
    return gnuradio::make_block_sptr<ofdm::demodulator_body>(
        n_tx, n_rx, constellation, layout, payload_symbols);
}

} // namespace gr::lrmimo
