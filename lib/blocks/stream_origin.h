// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <gnuradio/block.h>
#include <set>
#include <vector>

namespace gr::lrmimo {

//! The blocks from which samples reach an input, directly or not.
std::set<const gr::block*> blocks_upstream(const gr::block& block, int port);

template <class Kind>
bool has_upstream(const gr::block& block, int port)
{
    const auto blocks = blocks_upstream(block, port);
    return std::any_of(blocks.begin(), blocks.end(), [](const gr::block* other) {
        return dynamic_cast<const Kind*>(other) != nullptr;
    });
}

/*!
 * \brief Tells a block that counts samples whether a run begins where its stream does.
 *
 * After an interruption a recording goes on from an unknown sample, and a table or a
 * fixed frame period would be applied to the wrong ones. The origin is then known again
 * only if the source was rewound, or if the samples are made by a block that restarts
 * too.
 */
class stream_origin
{
public:
    void end_run(bool interrupted)
    {
        d_is_known = !interrupted;
        d_is_judged = false;
    }

    /*!
     * \brief Call this before samples are consumed; only a run's first call counts.
     *
     * `restarts_too()` says whether the blocks upstream began their pattern again.
     */
    template <class Predicate>
    void judge(gr::block& block,
               const gr_vector_const_void_star& in,
               const gr_vector_int& available,
               Predicate restarts_too)
    {
        if (!d_is_judged)
            judge_opening(block, in, available, restarts_too());
    }

    bool is_known() const { return d_is_known; }

private:
    using opening = std::vector<std::vector<char>>; //!< the first bytes on each port

    void judge_opening(gr::block& block,
                       const gr_vector_const_void_star& in,
                       const gr_vector_int& available,
                       bool restarts_too);
    bool repeats_opening(const opening& now) const;

    bool d_is_known = true;
    bool d_is_judged = false;
    opening d_opening; //!< of the last run whose origin was known
};

} // namespace gr::lrmimo
