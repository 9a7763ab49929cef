// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/reducer.h>
#include <pmt/pmt.h>

namespace gr::lrmimo {

//! What an lr_basis tag holds.
struct lr_basis {
    kernel::reduced_channel reduced;

    //! The tagged sample's place in the channel's schedule: 0, unless a setter caused it.
    std::uint64_t position = 0;
};

//! The key of the tag that carries a reduced channel: "lr_basis".
LRMIMO_API const pmt::pmt_t& lr_basis_key();

/*!
 * \brief The value of an lr_basis tag that stands at offset `stamp`.
 *
 * `csi` is the value from which the channel of `basis` was read. It is shared, not
 * copied.
 */
LRMIMO_API pmt::pmt_t make_lr_basis(const lr_basis& basis,
                                    const pmt::pmt_t& csi,
                                    int n_tx,
                                    int n_rx,
                                    std::uint64_t stamp);

//! The value that stands for a csi tag which could not be read, and says why.
LRMIMO_API pmt::pmt_t make_lr_basis_fault(const std::string& cause);

/*!
 * \brief Reads the value of an lr_basis tag. The channel's `owner` holds all its arrays.
 *
 * Throws std::invalid_argument naming what is malformed, or the cause of a fault.
 */
LRMIMO_API lr_basis read_lr_basis(const pmt::pmt_t& value, int n_tx, int n_rx);

} // namespace gr::lrmimo
