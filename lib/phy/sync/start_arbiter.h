// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/frame_start.h"
#include "phy/frame/sample_history.h"
#include "phy/sync/tuning.h"

namespace gr::lrmimo::ofdm {

//! What came of a peak of the Schmidl-Cox metric.
struct sighting {
    std::optional<frame_start> start; //!< nothing if it was no known symbol
    bool is_clean = false;            //!< a preamble with little else on it
    bool is_slot = false;             //!< it was the training that matched
    double metric = 0;
    double energy = 0;            //!< of the metric's window
    std::int64_t spent_until = 0; //!< the same head would give further peaks up to here
};

/*!
 * \brief Decides between competing starts. No other place does.
 *
 * One frame can seem to start many times: in each search, in its training, at a second
 * head, and by chance in its payload. A start is judged three times, as its evidence
 * grows dearer: as a peak, as a known symbol, and by its header.
 */
class start_arbiter
{
public:
    enum search { plain, whitened };
    enum class verdict {
        frame,    //!< it ends any frame under way
        known,    //!< the latest frame again
        spare,    //!< a damaged header that another start accounts for
        doubtful, //!< a damaged header, unless its frame turns out to have a good start
    };

    //! Frames are taken to have so many heads until one tells.
    explicit start_arbiter(const frame_format& f, int heads = 1)
        : d_format(&f), d_heads(heads)
    {
    }

    //! Takes each window of a search in turn. Once the level has moved, a burst is over.
    void note_window(search in, std::int64_t end, double energy)
    {
        burst& own = d_bursts[in];
        if (end > own.spent_until &&
            !(energy > own.energy / level_range && energy < own.energy * level_range))
            own.energy = 0;
    }
    bool heeds_peak(search in, std::int64_t end, double metric, double energy) const;
    //! When a search's samples have changed their scale.
    void forget_level(search in) { d_bursts[in].energy = 0; }

    //! For a sighting that has a start. `is_contested` if the whitened search has a peak.
    bool admits(search in, const sighting& seen, bool is_contested);

    //! Whether a frame that begins here is the latest one.
    bool is_known(std::int64_t begin) const;
    verdict judge_header(std::int64_t begin, double clarity);
    //! Whether the good frame that begins here accounts for the doubtful start.
    bool explains_doubt(std::int64_t begin) const;
    //! No start from here on can do that.
    std::int64_t doubt_ends() const;

    //! A start came to nothing: its header was damaged, or its frame cut short.
    void note_failure(std::int64_t now);
    //! False while that happens too often to spend a canceller or a second try on each.
    bool affords_effort(std::int64_t now) const;

    //! As the latest frame's headers tell it.
    void expect(std::int64_t end, int heads)
    {
        d_frame_end = end;
        d_heads = heads;
    }
    bool is_in_frame(std::int64_t position) const { return position < d_frame_end; }
    //! Up to `longest` samples that no frame is known to lie in.
    sample_span pause_before(std::int64_t position, int longest) const;

private:
    //! What a search's latest preamble has shown.
    struct burst {
        std::int64_t spent_until = 0;
        double energy = 0; //!< 0 once it is over
        double noise = 0;
    };
    bool drowns_burst(search in, double energy) const;

    static constexpr std::int64_t long_ago = -(std::int64_t(1) << 40);

    const frame_format* d_format;
    std::array<burst, 2> d_bursts;
    std::int64_t d_admitted = long_ago;
    bool d_was_whitened = false;

    std::int64_t d_frame_begin = long_ago; //!< of the latest with a good header
    std::int64_t d_frame_end = long_ago;
    double d_clarity = 1;
    int d_heads;
    std::int64_t d_failures_paid_at =
        0; //!< the sample by which they are within the ration
    std::int64_t d_doubted = long_ago;
};

} // namespace gr::lrmimo::ofdm
