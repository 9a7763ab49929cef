// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/channel_state.h>
#include <pmt/pmt.h>

namespace gr::lrmimo {

//! The key of the tag that carries channel state: "csi".
LRMIMO_API const pmt::pmt_t& csi_key();

/*!
 * \brief The value of a csi tag.
 *
 * A block passes the offset at which it puts the tag as `stamp`. That tells its tag from
 * a copy of it that file_meta_source repeats, which must not restart the count of
 * samples.
 */
LRMIMO_API pmt::pmt_t make_csi(const kernel::channel_state& state,
                               int n_tx,
                               int n_rx,
                               std::optional<std::uint64_t> stamp = {});

/*!
 * \brief Reads the value of a csi tag, or an estimate in any form that the tag may take.
 *
 * The state owns its arrays. Throws std::invalid_argument naming what is malformed.
 */
LRMIMO_API kernel::channel_state read_csi(const pmt::pmt_t& value, int n_tx, int n_rx);

//! The "offset" entry of an estimate message, if any. Throws if it is no sample number.
LRMIMO_API std::optional<std::uint64_t> read_csi_offset(const pmt::pmt_t& message);

} // namespace gr::lrmimo
