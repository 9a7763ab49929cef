// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/packet_codec.h"
#include "phy/demodulate/frame_queue.h"
#include "phy/report/frame_report.h"
#include <atomic>
#include <functional>

namespace gr::lrmimo::ofdm {

//! A frame that came no further than the demodulator.
struct dropped_frame {
    const char* stage;
    std::string cause;
    frame_report report;
};

//! Reads the header of every start, and demodulates each frame once it is whole.
class frame_demodulator
{
public:
    using drop_handler = std::function<void(const dropped_frame&)>;

    //! Says why a frame cannot be used, if it cannot.
    using header_check =
        std::function<std::optional<std::string>(const frame_header& head)>;

    //! With `payload_symbols` above 0, frames have that many and no header.
    frame_demodulator(const single_header_format& f,
                      int n_rx,
                      int payload_symbols,
                      header_check check,
                      drop_handler on_drop);

    //! The next sample is the first of a new stream.
    void restart();

    void append(const std::vector<const void*>& streams, int count);

    //! In order, each with the samples that include its found_at.
    void announce(const frame_start& start) { d_queue.announce(start); }

    //! Goes as far as the samples allow. True if that completed a frame.
    bool next();

    //! These are for the completed frame, until the next call of next(). Call finish()
    //! first, with the payload's constellation.
    frame_report finish(const kernel::grid& constellation);
    received_frame& frame() { return *d_frame; }
    const std::optional<frame_header>& head() const { return d_header; }
    int first_payload_symbol() const { return d_header_symbols; }
    int symbols() const { return d_symbols; }

    //! The starts that belonged to the frame of another.
    std::uint64_t spare_starts() const { return d_spare_starts; }

private:
    const sample_history& samples() const { return d_queue.samples(); }
    std::int64_t frame_end() const;
    bool awaits_second_head() const;
    std::optional<frame_header> read_header();
    void examine(const frame_start& start);
    void accept(const std::optional<frame_header>& head);
    void choose_head();
    void drop_doubtful();
    frame_report measure(received_frame& frame,
                         const std::optional<frame_header>& head,
                         const kernel::grid* constellation = nullptr);

    const single_header_format& d_format;
    int d_payload_symbols;
    header_check d_check;
    drop_handler d_on_drop;
    int d_header_symbols;

    frame_queue d_queue;
    std::unique_ptr<received_frame> d_frame;
    std::unique_ptr<received_frame> d_candidate;
    bool d_waiting = false; //!< for the rest of the frame
    std::optional<frame_header> d_header;
    int d_symbols = 0;
    frame_meter d_meter;
    std::optional<dropped_frame> d_doubtful; //!< unless its frame has another start
    std::int64_t d_doubt_ends = 0;
    std::optional<std::int64_t> d_failed_at; //!< the latest head that was of no use
    std::atomic<std::uint64_t> d_spare_starts{ 0 };
};

} // namespace gr::lrmimo::ofdm
