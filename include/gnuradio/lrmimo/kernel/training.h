// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/channel_state.h>
#include <vector>

namespace gr::lrmimo {

//! How H is estimated from pilots.
enum class estimator_t {
    ls,    //!< least squares; unbiased
    lmmse, //!< least mean square error, for independent gains of equal power
};

template <>
struct choices<estimator_t> {
    static constexpr const char* parameter = "estimator";
    static constexpr std::array names{ "ls", "lmmse" };
};

namespace kernel {

//! The pilots P that open a frame: one row of `length` symbols for each antenna.
struct LRMIMO_API training {
    static constexpr int max_length = 16384;

    /*!
     * \brief The `given` matrix, in C order; or if that is empty, orthogonal rows.
     *
     * Those are one Zadoff-Chu sequence of unit power, shifted by a DFT bin for each
     * antenna. A `wanted_length` of 0 means that of `given`, or else 2 n_tx. Refuses rows
     * that are not finite or not independent.
     */
    training(int antennas, int wanted_length, std::vector<cfloat> given = {});

    int n_tx;
    int length;
    std::vector<cfloat> symbols;
};

struct estimator_settings {
    estimator_t estimator = estimator_t::ls;
    std::optional<double> noise_var;     //!< if known; otherwise it is estimated
    std::optional<double> channel_power; //!< E|h|^2 for lmmse; otherwise each frame's own
    int noise_frames = 1; //!< the noise estimate is averaged over about so many frames
};

//! Estimates H and the noise variance from received pilots, Y = HP + W.
class LRMIMO_API channel_estimator
{
public:
    channel_estimator(const training& pilots,
                      int n_rx,
                      const estimator_settings& settings);
    ~channel_estimator();

    /*!
     * \brief From Y, n_rx x length in C order. The state is valid until the next call.
     *
     * The noise estimate is the unbiased one from the least-squares residual, which needs
     * length > n_tx. A Y that is not finite gives such an H, and affects no other frame.
     */
    channel_state estimate(const cfloat* received);

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace kernel
} // namespace gr::lrmimo
