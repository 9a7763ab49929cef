// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/constellations.h>

namespace gr::lrmimo {

/*!
 * \brief The constellation of a detector or an OFDM block, which any thread may change.
 *
 * A detector changes from its next call on, and ofdm_tx from its next burst. The blocks
 * that receive OFDM keep the last constellation of each size, and use for each frame the
 * one that its header names.
 *
 * A change that would alter the type or the rate of a port throws std::invalid_argument
 * and changes nothing: another number of bits a symbol where the output is `bits` or
 * `llr`, and more than 256 points where it is `indices`.
 */
class LRMIMO_API constellation_setting
{
public:
    virtual ~constellation_setting() = default;

    //! The one set last.
    virtual digital::constellation_sptr constellation() const = 0;

    virtual void set_constellation(const digital::constellation_sptr& constellation) = 0;
};

} // namespace gr::lrmimo
