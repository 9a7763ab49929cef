// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/frame_format.h"
#include "phy/unit_power.h"
#include <gnuradio/lrmimo/kernel/detector.h>

namespace gr::lrmimo::ofdm {

//! By maximum ratio combining: the sums of conj(h) y and of |h|^2.
struct combined_antennas {
    cfloat sum;
    float gain = 0;
};

//! For one stream on one subcarrier. Each antenna's row of `in` has n_used() places.
inline combined_antennas combine(const frame_format& f,
                                 int n_rx,
                                 const cfloat* in,
                                 const cfloat* matrices,
                                 int place,
                                 int stream)
{
    combined_antennas combined;
    for (int antenna = 0; antenna < n_rx; antenna++) {
        const cfloat gain = matrices[(place * n_rx + antenna) * f.n_tx + stream];
        combined.sum += std::conj(gain) * in[antenna * f.n_used() + place];
        combined.gain += std::norm(gain);
    }
    return combined;
}

//! The kernel's detector on the data subcarriers of one symbol, at unit symbol power.
class symbol_detector
{
public:
    //! The format must outlive this.
    symbol_detector(const frame_format& f, int n_rx, output_t output)
        : d_format(f),
          d_n_rx(n_rx),
          d_grid(kernel::qam_points(4)),
          d_detector(f.n_tx, n_rx, d_grid, { method_t::sic, output }),
          d_reduction{ output == output_t::equalized ? reduction_t::none
                                                     : reduction_t::clll }
    {
    }

    const kernel::grid& constellation() const { return d_grid; }

    void set_constellation(const kernel::grid& constellation)
    {
        if (constellation.points == d_given)
            return;
        d_given = constellation.points;
        d_grid = kernel::grid(unit_power_points(constellation));
        d_detector.set_constellation(d_grid);
    }

    void set_channel(const cfloat* matrices, double noise_var)
    {
        kernel::channel_state state;
        state.matrices = matrices;
        state.count = d_format.n_data;
        state.noise_var = noise_var;
        d_detector.set_channel(state, d_reduction);
    }

    //! Each antenna's row of `in` and each stream's of `out` has n_used() places.
    void detect(const cfloat* in, cfloat* out)
    {
        std::array<const cfloat*, max_rx> antennas{};
        std::array<void*, max_ofdm_streams> streams{};
        for (int antenna = 0; antenna < d_n_rx; antenna++, in += d_format.n_used())
            antennas[antenna] = in;
        for (int stream = 0; stream < d_format.n_tx; stream++, out += d_format.n_used())
            streams[stream] = out;
        d_detector.detect(0, antennas.data(), streams.data(), d_format.n_data);
    }

private:
    const frame_format& d_format;
    int d_n_rx;
    std::vector<cfloat> d_given;
    kernel::grid d_grid;
    kernel::detector d_detector;
    kernel::reducer_options d_reduction;
};

} // namespace gr::lrmimo::ofdm
