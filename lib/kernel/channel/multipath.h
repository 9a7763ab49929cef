// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/channel_simulator.h>

namespace gr::lrmimo::kernel {

//! The paths of a power-delay profile. Their gains are laid out [rx][path][tx].
class multipath
{
public:
    //! The most samples that delay() takes at once.
    static constexpr std::size_t block = 2048;

    explicit multipath(const channel_settings& settings);

    //! Of each path; they sum to 1.
    const std::vector<double>& powers() const { return d_powers; }

    //! The streams [path][tx], valid until the next call.
    const cfloat* const* delay(const cfloat* const* in, std::size_t length);

    void forget_past();

    //! Writes one matrix for each subcarrier.
    void frequency_response(const cfloat* gains, cfloat* matrices) const;

private:
    void find_paths(const std::vector<float>& profile);

    int d_n_tx;
    int d_n_rx;
    std::size_t d_first_subcarrier;
    std::vector<std::size_t> d_delays;
    std::vector<double> d_powers;
    std::vector<cfloat> d_twiddles;
    std::vector<std::vector<cfloat>> d_lines; //!< for each tx: the past, then a block
    std::size_t d_last_length = 0;
    std::vector<const cfloat*> d_delayed;
};

} // namespace gr::lrmimo::kernel
