// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/packet_codec.h"
#include "phy/receive/frame_reporter.h"

namespace gr::lrmimo::ofdm {

//! Maps a job to its result, in any format. It holds only scratch, for one thread.
class frame_decoder
{
public:
    //! `widest` is the most that a frame's width may be.
    explicit frame_decoder(int fft_len, int widest = 1) : d_ffts(fft_len, widest) {}

    //! An interruption_scope can cut it short.
    frame_result decode(const frame_job& job, const decode_settings& settings);

    //! The same for any job, with a result for each of its users.
    buffer<frame_result> decode_all(const frame_job& job,
                                    const decode_settings& settings);

    //! For a caller that detects the payload itself. No checksum can then say whether the
    //! canceller or mending helps, so the EVM does. There is no frame if the job has no
    //! payload.
    std::pair<frame_result, std::optional<demodulated_frame>>
    demodulate(const frame_job& job, const decode_settings& settings);

private:
    //! A way to receive the payload, and the best that has come of it.
    struct attempt {
        const sample_history* samples;
        demodulated_frame frame;
        soft_payload soft;
        checked_payload payload;
        int iterations = 1;

        bool keep_if_better(checked_payload other)
        {
            const bool is_better =
                other.is_whole || other.good_pieces() > payload.good_pieces();
            if (is_better)
                payload = std::move(other);
            return is_better;
        }
    };

    fourier& fft_of(const frame_job& job)
    {
        return d_ffts.of_size(job.head.format().fft_len);
    }
    frame_training payload_training(const frame_job& job);
    demodulated_frame
    track(const frame_job& job, const sample_history& samples, frame_training training);
    attempt first_pass(const frame_job& job,
                       const sample_history& samples,
                       frame_training training,
                       const decode_settings& settings);
    std::optional<attempt> with_refined_channel(const frame_job& job,
                                                const decode_settings& settings,
                                                const buffer<attempt>& attempts);
    void iterate(const frame_job& job, const decode_settings& settings, attempt& tried);
    void detect(const frame_job& job,
                const decode_settings& settings,
                const float* priors,
                attempt& tried);

    fourier_set d_ffts;
    detector_bank d_detectors;
};

} // namespace gr::lrmimo::ofdm
