// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/header_reader.h"
#include "phy/receive/frame_job.h"
#include "phy/sync/channelizer.h"
#include "phy/sync/frame_synchronizer.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief Finds frames in a stream and reads their headers, and gives a job for each.
 *
 * Every start has its turn, even inside a frame that waits for samples: that one may have
 * been cut short, so a length that lies holds nothing up. Each step is due at a sample of
 * the stream, and they are taken in that order. The jobs therefore do not depend on how
 * the samples are cut.
 *
 * In a wide band, all this happens in the primary part and counts its samples. Only the
 * job of a wider frame has more.
 */
class acquirer
{
public:
    using jobs = buffer<frame_job>;

    //! The reader must outlive this. Without a search, all starts must be announced.
    acquirer(const header_reader& reader, int n_rx, std::optional<search_options> search);

    //! Before take() gets the sample at which it was found.
    void announce(const frame_start& start) { enqueue(start, false); }

    //! Takes `count` samples from `first` on in each stream.
    jobs take(const std::vector<const void*>& streams, int first, int count);

    //! If no samples follow for now: a frame that waits only for those of a slow clock.
    jobs hurry();

    //! Gives all that is left to give. The next sample is the first of a new stream.
    jobs end_stream();

    frame_synchronizer& synchronizer() { return d_synchronizer.value(); }

    //! Any thread may read these. Spare starts belonged to the frame of another.
    std::uint64_t frames() const { return d_frames; }
    std::uint64_t spare_starts() const { return d_spare_starts; }

private:
    static constexpr std::int64_t never = std::numeric_limits<std::int64_t>::max();

    struct queued_start {
        frame_start start;
        std::int64_t due;
        bool is_retry;
    };
    struct open_frame {
        frame_training head;
        heading read;
        std::int64_t begin; //!< of its first head
        std::int64_t due = 0;
        buffer<user_burst> users = {}; //!< of a turn
        bool awaits_users = false;

        //! With a perfect clock.
        std::int64_t end() const;
        bool awaits_payload() const;
    };

    jobs run_due_steps();
    void enqueue(const frame_start& start, bool is_retry);
    void examine(const queued_start& queued);
    header_cells cells_of(const frame_training& head, int symbols);
    void join(open_frame& turn, frame_training head, const heading& read);
    void gather_users(open_frame& turn);
    void await(open_frame& frame);
    void advance(open_frame& frame);
    void interrupt(open_frame& frame, std::int64_t position, std::int64_t now);
    frame_job job_of(open_frame frame, std::optional<int> loss, bool has_payload);
    void widen(frame_job& job);
    void report_doubt();

    const header_reader& d_reader;
    const frame_format& d_format = d_reader.head_format();
    //! From a start, the samples that its turn may read.
    int d_head_reach = d_format.symbol_start(d_reader.header_symbols()) +
                       training_place::max_retiming(d_format);
    //! A start has had its turn so many samples behind its position.
    int d_start_lag = std::max(d_head_reach, max_sync_lag(d_format) + 1);
    //! From a turn's start to its last head.
    int d_other_heads = (d_reader.users() - 1) * d_format.head_len();
    //! Then a start can be retimed to a whole period before the training.
    bool d_has_short_periods =
        known_symbol::period_of(d_format.opening()) < d_format.fft_len;

    fourier_set d_ffts{ d_format.fft_len, d_reader.band().parts };
    fourier& d_fft = d_ffts.of_size(d_format.fft_len);
    std::optional<channelizer> d_channelizer;
    start_arbiter d_arbiter{ d_format, d_reader.users() };
    std::optional<frame_synchronizer> d_synchronizer;
    sample_history d_samples;
    buffer<queued_start> d_starts; //!< in the order in which they are due
    std::optional<open_frame> d_frame;
    std::optional<frame_job> d_doubtful;
    antenna_images d_receiver_image;
    std::int64_t d_next_image_look = 0;
    jobs d_done;
    std::atomic<std::uint64_t> d_frames{ 0 }, d_spare_starts{ 0 };
};

} // namespace gr::lrmimo::ofdm
