// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/channel_code.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief The LDPC code of IEEE 802.11, for a message of any length.
 *
 * Its codewords are shortened, and punctured or repeated, to fill whole granules. If the
 * soft bits end early, the rest count as erased.
 */
const channel_code& ldpc_code(code_rate_t rate);

//! How a block is cut into codewords. The standard's names are in the comments.
struct ldpc_layout {
    ldpc_layout(const code_block& block, code_rate rate);

    int sent;      //!< N_avbits
    int codewords; //!< N_CW
    int length;    //!< L_LDPC
    int shortened; //!< N_shrt
    int punctured; //!< N_punc
    int repeated;  //!< N_rep
};

} // namespace gr::lrmimo::ofdm
