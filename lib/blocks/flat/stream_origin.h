// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <gnuradio/block.h>
#include <vector>

namespace gr::lrmimo {

/*!
 * \brief Tells a block that counts samples whether a run begins where its stream does.
 *
 * Unless it was read to its end, a recording goes on from an unknown sample, and a table
 * or a fixed frame period would be applied to the wrong ones. The origin is then known
 * again only if the source was rewound, or if the samples are made by a block that
 * restarts too.
 */
class stream_origin
{
public:
    using opening = std::vector<std::vector<char>>; //!< the first bytes on each port

    //! `is_between_patterns`: the run held a whole number of tables or frames.
    void end_run(const gr::block& block, bool is_between_patterns);

    //! The user's word that the next run begins at the origin. Any thread may give it.
    void rewind() { d_is_rewound = true; }

    /*!
     * \brief Call this before samples are consumed; only a run's first call counts.
     *
     * `needs_no_origin()` says whether the block finds its place anywhere in the stream.
     * `logger` is told if the origin is lost, or only assumed.
     */
    template <class Predicate>
    void judge(const gr::block& block,
               const gr_vector_const_void_star& in,
               const gr_vector_int& available,
               gr::logger& logger,
               Predicate needs_no_origin)
    {
        if (!d_is_judged)
            judge_opening(
                block, opening_of(block, in, available), logger, needs_no_origin());
    }

    bool is_known() const { return d_trust != trust::lost; }

private:
    enum class trust { known, assumed, lost }; //!< from best to worst

    static opening opening_of(const gr::block& block,
                              const gr_vector_const_void_star& in,
                              const gr_vector_int& available);
    void judge_opening(const gr::block& block,
                       opening now,
                       gr::logger& logger,
                       bool needs_no_origin);
    void learn_from_sources(const gr::block& block);

    trust d_trust = trust::known;
    bool d_is_judged = false;
    bool d_has_told_of_assuming = false;
    std::atomic<bool> d_is_rewound = false;
    opening d_opening; //!< of the last run whose origin was known
};

} // namespace gr::lrmimo
