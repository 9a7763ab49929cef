// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimate/mending.h"
#include "phy/receive/frame_job.h"
#include "phy/receive/payload_detector.h"
#include "phy/report/frame_report.h"

namespace gr::lrmimo::ofdm {

struct decode_settings : detection_options, report_wishes {
    decode_settings()
    {
        method = method_t::automatic;
        output = output_t::llr;
    }

    int iterations = 1;        //!< the most passes of detection and decoding
    int equalized_symbols = 0; //!< to give, from the payload's first
};

//! What became of a frame.
struct frame_result : found_frame {
    frame_report report;
    checked_payload payload;
    int iterations = 1;       //!< that the payload took
    buffer<cfloat> equalized; //!< streams x symbols x data subcarriers, before slicing
    bool is_clear = false;    //!< the payload failed, and noise cannot explain that
    bool follows_another =
        false; //!< the result before is that of the same sender's frame
};

//! Works out as much about a job's frame as the settings ask for.
class frame_reporter
{
public:
    //! A payload that has passed its check, and the samples that it came from.
    struct proof {
        const sample_history& samples;
        const bit_buffer& plain;
    };

    //! All of these must outlive this.
    frame_reporter(const frame_job& job,
                   const decode_settings& settings,
                   detector_bank& detectors,
                   fourier& fft)
        : d_job(job), d_settings(settings), d_detectors(detectors), d_fft(fft)
    {
    }

    frame_result on_head() const;
    //! The same, but with the channel of the payload's own training.
    frame_result on_training(const frame_training& training) const;

    //! `mended` is null if nobody has looked for faults of the radios.
    frame_result on(const demodulated_frame& frame,
                    const std::optional<mended_frame>* mended = nullptr,
                    const std::optional<proof>& decoded = {}) const;

    //! Far quicker than mend().
    bool shows_image(const frame_training& training) const;

private:
    std::optional<mended_frame> mend_head(const frame_training& training) const;
    std::optional<reported_channel> channel_of(const demodulated_frame& frame,
                                               const frame_training& shown,
                                               const std::optional<proof>& decoded) const;
    buffer<double> evm_db_of(const demodulated_frame& frame) const;

    const frame_job& d_job;
    const decode_settings& d_settings;
    detector_bank& d_detectors;
    fourier& d_fft;
};

} // namespace gr::lrmimo::ofdm
