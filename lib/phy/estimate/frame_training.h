// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimate/channel_estimate.h"
#include "phy/frame/sender_image.h"
#include "phy/math/fourier.h"
#include "phy/whiten/interference_canceller.h"

namespace gr::lrmimo::ofdm {

//! Where to look for a frame's training.
struct training_place {
    const frame_format* format;
    frame_start start;
    sample_span pause;                   //!< before it; no frame is known to lie there
    std::optional<sender_image> image{}; //!< which the gains are then freed of

    //! How far the training may move the start, and so read outside the frame.
    static int max_retiming(const frame_format& f) { return f.fft_len; }
    //! The samples that it may read, without the history of a canceller.
    sample_span reach() const
    {
        const int margin = max_retiming(*format);
        return { std::min(start.position - margin, pause.begin),
                 start.position + format->symbol_start(0) + margin };
    }
};

//! What a frame's known symbols show: its timing, the offsets, interference and channel.
struct frame_training {
    training_place place;
    std::int64_t position;
    double cfo;             //!< its phase is zero at the place's start
    buffer<cfloat> dc;      //!< of each antenna
    measured_channel heard; //!< in the samples as they came, with any interference
    int heard_lead;         //!< samples by which its FFTs start earlier than a symbol's
    channel_estimate channel;

    //! If there is one, the DC and the estimate are those of its output.
    std::optional<whitening_filter> canceller = {};
    double cancelled = 0;        //!< about how much it adds to the SNR, in nats
    double passed_signal = 0;    //!< at an antenna, as what gets through it suggests
    bool is_noise_white = false; //!< so that no canceller was tried
    bool is_hasty = false;       //!< no effort is to be spent on interference
    int delay = 0; //!< of the symbols behind their usual place, as after a second head

    const frame_format& format() const { return *place.format; }
    //! The start from which the symbols count.
    std::int64_t origin() const { return position + delay; }
    //! When a stream's gains were measured, from the origin.
    double time_of(int stream) const { return format().training_time[stream] - delay; }
    //! The symbols from then to the first symbol.
    double age_of(int stream) const
    {
        return (format().symbol_window(0) - time_of(stream)) / format().symbol_len();
    }
    //! The angle that brings an FFT so far behind the origin to the estimate's phase.
    double alignment(std::int64_t offset) const
    {
        return -two_pi * cfo * (origin() + offset - place.start.position) /
               format().fft_len;
    }
};

frame_training train(const sample_history& samples,
                     const training_place& place,
                     bool may_cancel,
                     fourier& fft);

//! The same training again, from samples that have been mended.
frame_training retrain(const sample_history& samples,
                       const frame_training& before,
                       const std::optional<sender_image>& image,
                       fourier& fft);

/*!
 * \brief Gives the trainings of several senders one origin and one model of the noise.
 *
 * Both are those that suit the `readable` ones, of which there must be some.
 */
void align(const buffer<frame_training*>& readable,
           const buffer<frame_training*>& others,
           fourier& fft);

//! What other samples show with this training's timing and CFO. It is linear in them.
measured_channel
measure_like(const sample_history& samples, const frame_training& training, fourier& fft);

/*!
 * \brief The same training with no canceller, unless it has none or one clearly right.
 *
 * The noise of a transmitter, and echoes near the end of the prefix, make the filter look
 * better on the training than it proves on the payload.
 */
std::optional<frame_training> without_canceller(const sample_history& samples,
                                                const frame_training& with,
                                                fourier& fft);

} // namespace gr::lrmimo::ofdm
