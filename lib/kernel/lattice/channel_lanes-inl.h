// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_CHANNEL_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_CHANNEL_LANES_INL
#undef LRMIMO_CHANNEL_LANES_INL
#else
#define LRMIMO_CHANNEL_LANES_INL
#endif

#include "kernel/simd/number-inl.h"
#include <gnuradio/lrmimo/kernel/channel_state.h>
#include <vector>

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Up to `lanes` channel matrices in lane order: whitened, finite and of size about 1.
class channel_lanes
{
public:
    channel_lanes(int n_tx, int n_rx);

    //! Loads from matrix `first` on. An unusable matrix is replaced by the identity.
    void load(const channel_state& channel, std::size_t first);

    int n_tx;
    int n_rx;
    int count = 0;       //!< of lanes that hold a matrix of their own
    vec_buffer h;        //!< complex, in C order
    vec_buffer whitener; //!< complex, in C order; only if the noise has a covariance
    vec scale;           //!< the power of two that h was multiplied by
    status_t status[lanes];

    //! E|w|^2 after whitening and before scaling, if it is known.
    std::optional<double> noise_var;

    std::vector<cfloat> column_gains; //!< that load() multiplies H by, if there are any

private:
    void load_whiteners(const channel_state& channel, std::size_t first);
    void whiten();
    void normalise();

    std::vector<cfloat> d_whiteners;
    std::vector<std::complex<double>> d_scratch;

    //! The covariance that every lane's whitener now stands for, if they share one.
    std::vector<cfloat> d_shared_covariance;
    status_t d_shared_status = status_t::ok;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
