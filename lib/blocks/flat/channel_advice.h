// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Two settings of channel_model that would spoil a simulation without a word.

#include <gnuradio/logger.h>
#include <gnuradio/lrmimo/kernel/channel_simulator.h>
#include <gnuradio/tags.h>

namespace gr::lrmimo {

//! Warns once if the first samples are far from the power that the SNR refers to.
class power_advice
{
public:
    void judge(const std::vector<const cfloat*>& in,
               int items,
               const kernel::channel_simulator& channel,
               gr::logger& logger)
    {
        for (int i = 0; i < items && d_patience > 0; i++, d_patience--) {
            double power = 0;
            for (const cfloat* stream : in)
                power += std::norm(stream[i]);
            d_energy += power / in.size();
            if (power > 0 && ++d_samples == samples_to_judge) // not the gaps of bursts
                conclude(channel, logger);
        }
    }

private:
    static constexpr int samples_to_judge = 500;
    static constexpr double tolerance_db = 2.5;

    void conclude(const kernel::channel_simulator& channel, gr::logger& logger)
    {
        d_patience = 0;
        const double power = d_energy / d_samples;
        const double excess_db = 10 * std::log10(power / channel.signal_power());
        const double snr_db = channel.snr_db() + excess_db;
        if (std::isfinite(snr_db) && std::abs(excess_db) > tolerance_db)
            logger.warn("the inputs have a power of about {:.2g}, and signal_power is "
                        "{:g}, so the SNR is about {:.0f} dB and not {:g}",
                        power,
                        channel.signal_power(),
                        snr_db,
                        channel.snr_db());
    }

    int d_patience = 1 << 16; //!< samples still to look at
    int d_samples = 0;
    double d_energy = 0;
};

//! Warns once if H is drawn anew inside more than one burst or pilot frame in twenty.
class coherence_advice
{
public:
    explicit coherence_advice(const kernel::channel_settings& settings)
        : d_coherence(settings.coherence),
          d_is_settled(settings.channels.size() ==
                       std::size_t(settings.n_tx) * settings.n_rx)
    {
    }

    void judge(const gr::tag_t& tag,
               const kernel::channel_simulator& channel,
               gr::logger& logger)
    {
        if (d_is_settled || channel.doppler())
            return;
        const bool is_last = tag.key == d_burst_end;
        if (d_start && (is_last || tag.key == d_frame_start))
            conclude(tag.offset + is_last - *d_start, logger);
        if (tag.key == d_burst_start || tag.key == d_frame_start)
            d_start = tag.offset;
    }

    void forget_stream() { d_start.reset(); }

private:
    void conclude(std::uint64_t length, gr::logger& logger)
    {
        if (length == 0 || d_coherence % length == 0 || d_coherence >= 20 * length)
            return;
        d_is_settled = true;
        logger.warn("H changes every {:d} samples, which spoils the frames of {:d} that "
                    "it cuts; make coherence a multiple of that, or far longer",
                    d_coherence,
                    length);
    }

    const pmt::pmt_t d_burst_start = pmt::intern("tx_sob");
    const pmt::pmt_t d_burst_end = pmt::intern("tx_eob");
    const pmt::pmt_t d_frame_start = pmt::intern("frame_start");
    std::uint64_t d_coherence;
    bool d_is_settled; //!< there is only one matrix, or the warning has been given
    std::optional<std::uint64_t> d_start;
};

} // namespace gr::lrmimo
