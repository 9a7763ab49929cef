// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/stream_origin.h"
#include "blocks/flat/upstream.h"
#include "blocks/restartable.h"
#include <gnuradio/block_detail.h>
#include <map>
#include <mutex>
#include <utility>

namespace gr::lrmimo {

namespace {

constexpr std::size_t opening_bytes = 8192;

//! What a block made later must know of a source that a run left in mid-stream.
struct cut_stream {
    std::weak_ptr<gr::block_detail> detail; //!< lock() keeps it; start() makes a new one
    stream_origin::opening opening;
};

std::mutex cut_streams_mutex;
std::map<std::weak_ptr<gr::block>, cut_stream, std::owner_less<>> cut_streams;

void note_sources(const gr::block& block,
                  bool are_cut,
                  const stream_origin::opening& opening)
{
    const std::scoped_lock lock(cut_streams_mutex);
    for (auto entry = cut_streams.begin(); entry != cut_streams.end();)
        entry = entry->first.expired() ? cut_streams.erase(entry) : std::next(entry);
    for (const gr::block_sptr& source : blocks_upstream(block)) {
        if (!are_cut || !source->detail()->source_p()) {
            cut_streams.erase(source);
            continue;
        }
        cut_stream& cut = cut_streams[source];
        cut.detail = source->detail();
        if (!opening.empty())
            cut.opening = opening;
    }
}

bool is_head(const gr::block& block) { return block.name() == "head"; }

bool adds_noise(const gr::block& block)
{
    return block.name() == "channel_model" ||
           block.name().find("noise_source") != std::string::npos;
}

bool repeats(const stream_origin::opening& now, const stream_origin::opening& before)
{
    bool is_silent = true; // silence is the same anywhere in a stream
    for (std::size_t port = 0; port < std::min(now.size(), before.size()); port++) {
        const auto begin = now[port].begin();
        const auto end = begin + std::min(now[port].size(), before[port].size());
        if (!std::equal(begin, end, before[port].begin()))
            return false;
        is_silent &= std::count(begin, end, 0) == end - begin;
    }
    return !is_silent;
}

} // namespace

void stream_origin::end_run(const gr::block& block, bool is_between_patterns)
{
    const bool is_cut = was_interrupted(block) || !has_read_to_the_end(block);
    note_sources(block, is_cut, d_opening);
    if (!std::exchange(d_is_judged, false))
        d_is_rewound = false; // that was said of the run that has just ended
    if (is_cut)
        d_trust = trust::lost;
    else if (!any_upstream(block, is_head))
        d_trust = trust::known;
    else // The source has read past the head. Noise would hide that it was rewound.
        d_trust = is_between_patterns || any_upstream(block, adds_noise) ? trust::assumed
                                                                         : trust::lost;
}

stream_origin::opening stream_origin::opening_of(const gr::block& block,
                                                 const gr_vector_const_void_star& in,
                                                 const gr_vector_int& available)
{
    opening now;
    for (std::size_t port = 0; port < in.size(); port++) {
        const auto* bytes = static_cast<const char*>(in[port]);
        const std::size_t item_size = block.input_signature()->sizeof_stream_item(port);
        now.emplace_back(bytes,
                         bytes + std::min(opening_bytes, available[port] * item_size));
    }
    return now;
}

void stream_origin::learn_from_sources(const gr::block& block)
{
    const std::scoped_lock lock(cut_streams_mutex);
    for (const gr::block_sptr& source : blocks_upstream(block)) {
        const auto entry = cut_streams.find(source);
        if (entry == cut_streams.end())
            continue;
        // After stop(), a new block behind an old source is mostly a new experiment.
        const bool was_locked = entry->second.detail.lock() == source->detail();
        d_trust = std::max(d_trust, was_locked ? trust::lost : trust::assumed);
        if (d_opening.empty())
            d_opening = entry->second.opening;
    }
}

void stream_origin::judge_opening(const gr::block& block,
                                  opening now,
                                  gr::logger& logger,
                                  bool needs_no_origin)
{
    d_is_judged = true;
    learn_from_sources(block);
    if (d_is_rewound.exchange(false) || needs_no_origin || repeats(now, d_opening))
        d_trust = trust::known;

    if (d_trust == trust::lost) {
        logger.warn("the last run left the sources at an unknown sample, so no channel "
                    "is tagged; rewind the sources, and if the samples then differ (as "
                    "with added noise) call this block's rewind() too");
        return;
    }
    if (d_trust == trust::assumed && !std::exchange(d_has_told_of_assuming, true))
        logger.warn("the last run left the sources in mid-stream; the output is wrong "
                    "unless you rewound them (call this block's rewind() to say so)");
    d_opening = std::move(now);
}

} // namespace gr::lrmimo
