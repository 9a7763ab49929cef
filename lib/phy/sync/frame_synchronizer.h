// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/demodulate/fft_window.h"
#include "phy/sync/payload_guard.h"
#include "phy/sync/schmidl_cox.h"
#include "phy/sync/symbol_timing.h"
#include <atomic>

namespace gr::lrmimo::ofdm {

/*!
 * \brief Finds the symbol that opens a frame twice.
 *
 * A peak of the Schmidl-Cox metric gives the CFO modulo one spacing. Dividing by the
 * known spectrum must then give a short impulse response, which tells a frame from a
 * tone, and gives the timing and the whole spacings. Results do not depend on how samples
 * are cut.
 */
class frame_synchronizer
{
public:
    //! The format must outlive this.
    frame_synchronizer(const frame_format& f, int n_rx, double threshold, double max_cfo);

    //! Any thread may call this.
    void set_threshold(double threshold);
    double threshold() const { return d_threshold; }

    //! The next sample is the first of a new stream.
    void restart();

    //! Returns the frames that these samples reveal.
    const std::vector<frame_start>& scan(const std::vector<const void*>& streams,
                                         int count);

private:
    void weigh(double metric);
    std::optional<frame_start> confirm();
    delay_window match(int whole_spacings);

    const frame_format& d_format;
    std::vector<cfloat> d_opening; //!< conjugated
    int d_period; //!< of the opening symbol, which is below fft_len if it is sparse
    int d_span;   //!< the delays over which a channel may spread it
    double d_max_cfo;
    std::atomic<double> d_threshold{ 0 };

    sample_history d_samples;
    schmidl_cox_metric d_metric;
    fft_window d_transform;
    delay_profile d_profile;
    std::vector<cfloat> d_spectra;
    std::vector<float> d_one_period;

    std::int64_t d_scanned = 0;
    std::int64_t d_deaf_until = 0;
    std::int64_t d_peak_end = 0;
    double d_peak = 0;
    double d_peak_energy = 0;
    payload_guard d_guard;
    std::vector<frame_start> d_found;
};

} // namespace gr::lrmimo::ofdm
