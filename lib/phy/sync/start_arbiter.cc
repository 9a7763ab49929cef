// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/start_arbiter.h"
#include "phy/sync/symbol_timing.h"

namespace gr::lrmimo::ofdm {

static double unrepeated(double metric, double energy)
{
    return energy * (1 - std::sqrt(metric));
}

/*!
 * Cyclic prefixes repeat too, and with few subcarriers or one antenna they now and then
 * pass for a noisy preamble. But the burst's own preamble has shown how little noise
 * there is. An interferer may have begun since, so this guard weakens after a while, and
 * ends with the frame.
 */
bool start_arbiter::heeds_peak(search in,
                               std::int64_t end,
                               double metric,
                               double energy) const
{
    if (drowns_burst(in, energy))
        return true;
    const burst& own = d_bursts[in];
    const bool is_guarded = end <= own.spent_until + guarded_symbols * d_format->fft_len;
    const double of_payload = is_guarded         ? beyond_prefixes
                              : is_in_frame(end) ? usual_prefixes
                                                 : 0;
    return end > own.spent_until &&
           !(own.energy > 0 && metric < of_payload &&
             unrepeated(metric, energy) > noise_margin * own.noise);
}

//! One stream alone may be as strong as all that share the preamble. Without one, a frame
//! opens with its first stream, which says nothing of the others.
bool start_arbiter::drowns_burst(search in, double energy) const
{
    const frame_format& f = *d_format;
    const double of_burst = d_bursts[in].energy;
    return (f.n_tx == 1 || !f.preamble.empty()) && of_burst > 0 &&
           energy > stronger_frame * f.n_tx * of_burst;
}

bool start_arbiter::admits(search in, const sighting& seen, bool is_contested)
{
    const frame_format& f = *d_format;
    const bool may_be_own_slot =
        (seen.is_slot || f.preamble.empty()) && !drowns_burst(in, seen.energy);
    d_bursts[in] = { seen.spent_until,
                     seen.energy,
                     unrepeated(seen.metric, seen.energy) };

    const std::int64_t position = seen.start.value().position,
                       later = position - d_admitted;
    const bool is_in_head = later < f.symbol_start(0) + f.cp_len;
    // Interference can lead the plain search astray, so the other has the last word.
    if (in == plain && !seen.is_clean && (is_contested || (is_in_head && d_was_whitened)))
        return false;

    // It may be the latest again, or one of its slots taken for the first.
    const bool is_new = !is_in_head || std::abs(may_be_own_slot && f.slots > 1
                                                    ? nearest_alias(later, f.slot_len())
                                                    : later) > f.fft_len / 4;
    if (is_new)
        d_admitted = position;
    if (is_new || in == whitened)
        d_was_whitened = in == whitened;
    return is_new;
}

bool start_arbiter::is_known(std::int64_t begin) const
{
    return std::abs(begin - d_frame_begin) < d_format->fft_len / 2;
}

//! Payload can pass for a preamble and a header, above all on many antennas. So a start
//! inside a frame must be clear, or at least clearer than that frame's.
start_arbiter::verdict start_arbiter::judge_header(std::int64_t begin, double clarity)
{
    const frame_format& f = *d_format;
    if (is_known(begin))
        return verdict::known;
    const bool is_inside = is_in_frame(begin + f.fft_len - f.cp_len);
    if (clarity >
        (is_inside ? std::min(d_clarity, clarity_to_interrupt) : least_clarity)) {
        d_frame_begin = begin;
        d_clarity = clarity;
        return verdict::frame;
    }
    const bool is_second_head =
        std::abs(begin - d_doubted - f.head_len()) < f.fft_len / 2;
    if (is_inside || is_second_head || explains_doubt(begin))
        return verdict::spare;
    d_doubted = begin;
    return verdict::doubtful;
}

bool start_arbiter::explains_doubt(std::int64_t begin) const
{
    return begin < d_doubted + d_format->symbol_start(0);
}

std::int64_t start_arbiter::doubt_ends() const
{
    return d_doubted + d_format->symbol_start(0) + (d_heads - 1) * d_format->head_len();
}

void start_arbiter::note_failure(std::int64_t now)
{
    if (affords_effort(now))
        d_failures_paid_at = std::max(d_failures_paid_at, now) +
                             std::int64_t(symbols_a_failure) * d_format->symbol_len();
}

bool start_arbiter::affords_effort(std::int64_t now) const
{
    return (d_failures_paid_at - now) / d_format->symbol_len() <
           std::int64_t(failures_in_a_burst) * symbols_a_failure;
}

sample_span start_arbiter::pause_before(std::int64_t position, int longest) const
{
    const std::int64_t end = position - d_format->cp_len / 2;
    const std::int64_t quiet_from =
        std::max<std::int64_t>(d_frame_end + d_format->cp_len, 0);
    return { std::min(end, std::max(end - longest, quiet_from)), end };
}

} // namespace gr::lrmimo::ofdm
