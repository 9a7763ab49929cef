// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/channel/fractional_delay.h"
#include <gnuradio/lrmimo/kernel/channel_simulator.h>

namespace gr::lrmimo::kernel {

/*!
 * \brief The paths of a delay profile, and the delay line that carries them.
 *
 * Paths fade independently, and taps lie at whole samples. A path of power_delay_profile
 * is one tap, while a path of a TDL profile is spread over several. Gains are laid out
 * [rx][path or tap][tx].
 */
class multipath
{
public:
    //! The most samples that delay() takes at once.
    static constexpr std::size_t block = 2048;

    explicit multipath(const channel_settings& settings);

    //! Of each path; they sum to 1.
    const std::vector<double>& powers() const { return d_powers; }

    std::size_t taps() const { return d_delays.size(); }

    //! Turns the gains of paths into those of taps. It may swap the two vectors.
    void interpolate(std::vector<cfloat>& path_gains,
                     std::vector<cfloat>& tap_gains) const;

    //! The streams [tap][tx], valid until the next call.
    const cfloat* const* delay(const cfloat* const* in, std::size_t length);

    void forget_past();

    //! Writes one matrix for each subcarrier, from the gains of the taps.
    void frequency_response(const cfloat* gains, cfloat* matrices) const;

private:
    void find_paths(const std::vector<float>& profile);
    void find_tdl_paths(tdl_profile_t profile, double delay_spread);

    int d_n_tx;
    int d_n_rx;
    std::size_t d_first_subcarrier;
    std::vector<std::size_t> d_delays; //!< of each tap
    std::vector<double> d_powers;
    std::vector<fractional_delay> d_filters; //!< of each path; none if paths are taps
    std::vector<cfloat> d_twiddles;
    std::vector<std::vector<cfloat>> d_lines; //!< for each tx: the past, then a block
    std::size_t d_last_length = 0;
    std::vector<const cfloat*> d_delayed;
};

} // namespace gr::lrmimo::kernel
