// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/lrmimo/kernel/types.h>
#include <optional>

namespace gr::lrmimo {

//! Where csi_ingest gets its estimates.
enum class source_t {
    message, //!< the port "csi"
    stream,  //!< one more input, with one matrix to an item
    table,
    tags, //!< those that arrive on input 0
};

template <>
struct choices<source_t> {
    static constexpr const char* parameter = "source";
    static constexpr std::array names{ "message", "stream", "table", "tags" };
};

//! The parameters of csi_ingest, as named fields.
struct csi_ingest_options {
    source_t source = source_t::message;
    std::int64_t coherence = 1;
    std::vector<cfloat> channels = {};
    std::optional<double> noise_var = {};
    int intervals_per_tag = 1;
    bool wait_for_estimate = false;
    double wait_timeout = 10;
    std::string tag_key = "csi";
};

/*!
 * \brief Turns channel estimates into "csi" tags on n_rx streams that it passes through.
 *
 * With the source `tags`, each `tag_key` tag on input 0 is checked and becomes a "csi"
 * tag on the same sample.
 *
 * A message is anything that a "csi" tag may hold. It applies from the sample named by
 * its "offset" entry or, without one, from the next; see kernel::estimate_queue for late
 * ones and the limits. A malformed one makes a malformed tag, which the detector flags.
 * With `wait_for_estimate` no sample passes before the first message, or `wait_timeout`
 * seconds.
 *
 * Each matrix of the side stream, or of the table `channels`, holds for `coherence`
 * samples, and up to `intervals_per_tag` share a tag. The table repeats; the end of the
 * side stream ends the output.
 *
 * `noise_var` goes into every tag whose estimate has none. Incoming "csi" tags that are
 * not the source are dropped, with one warning if the block has no estimate of its own.
 * Other tags stay on their port.
 */
class LRMIMO_API csi_ingest : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<csi_ingest>;

    static sptr make(int n_tx,
                     int n_rx,
                     source_t source = source_t::message,
                     std::int64_t coherence = 1,
                     std::vector<cfloat> channels = {},
                     std::optional<double> noise_var = {},
                     int intervals_per_tag = 1,
                     bool wait_for_estimate = false,
                     double wait_timeout = 10,
                     const std::string& tag_key = "csi");

    static sptr make_with(int n_tx, int n_rx, const csi_ingest_options& o)
    {
        return make(n_tx,
                    n_rx,
                    o.source,
                    o.coherence,
                    o.channels,
                    o.noise_var,
                    o.intervals_per_tag,
                    o.wait_for_estimate,
                    o.wait_timeout,
                    o.tag_key);
    }

    //! Applies from the next tag.
    virtual void set_noise_var(std::optional<double> noise_var) = 0;
    virtual std::optional<double> noise_var() const = 0;

    //! Says that the next run begins at the stream's first sample; see docs/restarts.md.
    virtual void rewind() = 0;

    virtual std::size_t queued() const = 0;
    virtual std::uint64_t dropped() const = 0; //!< out of date, or over a limit
    virtual std::uint64_t malformed() const = 0;
};

} // namespace gr::lrmimo
