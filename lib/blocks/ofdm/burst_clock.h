// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <chrono>
#include <gnuradio/lrmimo/kernel/types.h>
#include <pmt/pmt.h>

namespace gr::lrmimo::ofdm {

//! Gives bursts a tx_time that is still to come and does not overlap the burst before.
class burst_clock
{
public:
    //! With a `turn_length`, bursts start on its multiples, in samples from the time 0.
    burst_clock(double sample_rate, double lead_time, std::int64_t turn_length = 0)
        : d_lead_time(lead_time), d_turn_length(turn_length)
    {
        check_range("turn_length", turn_length, 0, 1e9);
        check_range("lead_time", lead_time, 0, 3600);
        set_sample_rate(sample_rate);
        set_radio_time(
            seconds(std::chrono::system_clock::now().time_since_epoch()).count());
    }

    double sample_rate() const { return d_sample_rate; }
    long double radio_time() const { return steady_now() + d_radio_offset; }

    //! The samples of a burst that needs so many. Only zeros keep an untimed one in step.
    std::int64_t padded(std::int64_t samples) const
    {
        return d_sample_rate == 0 ? std::max(samples, d_turn_length) : samples;
    }

    void check_fits(std::int64_t samples) const
    {
        if (d_turn_length > 0 && samples > d_turn_length)
            refuse("its burst's length",
                   samples,
                   "at most turn_length, which is " + std::to_string(d_turn_length));
    }

    void set_sample_rate(double sample_rate)
    {
        check_range("sample_rate", sample_rate, 0, 1e10);
        d_sample_rate = sample_rate;
    }

    void set_radio_time(long double now)
    {
        check_range("the radio's time", now, 0, end_of_time);
        const long double offset = now - steady_now();
        if (std::abs(offset - d_radio_offset) > reset_step)
            d_free_from = 0;
        d_radio_offset = offset;
    }

    //! Puts whole seconds and their fraction in UHD's form. Null if they are not that.
    static pmt::pmt_t as_time(const pmt::pmt_t& value)
    {
        if (!pmt::is_tuple(value) || pmt::length(value) != 2)
            return {};
        const pmt::pmt_t whole = pmt::tuple_ref(value, 0),
                         rest = pmt::tuple_ref(value, 1);
        const bool is_count =
            pmt::is_uint64(whole) || (pmt::is_integer(whole) && pmt::to_long(whole) >= 0);
        const bool is_number = pmt::is_real(rest) || pmt::is_integer(rest);
        if (!is_count || !is_number || !std::isfinite(pmt::to_double(rest)))
            return {};
        return pmt::make_tuple(pmt::from_uint64(pmt::to_uint64(whole)),
                               pmt::from_double(pmt::to_double(rest)));
    }

    //! Of a result of as_time().
    static long double seconds_of(const pmt::pmt_t& time)
    {
        const long double whole = pmt::to_uint64(pmt::tuple_ref(time, 0));
        return whole + pmt::to_double(pmt::tuple_ref(time, 1));
    }

    /*!
     * \brief Books the radio for a burst, and returns its tx_time.
     *
     * That is `chosen`, from as_time(), unless it is null. Without a sample rate it is
     * `chosen` even then.
     */
    pmt::pmt_t book(std::int64_t samples, const pmt::pmt_t& chosen)
    {
        if (d_sample_rate == 0)
            return chosen;
        const long double start =
            chosen ? seconds_of(chosen)
                   : next_turn(std::max(d_free_from, radio_time() + d_lead_time));
        if (start < end_of_time)
            d_free_from =
                std::max(d_free_from, start + samples / d_sample_rate + turnaround);
        if (chosen)
            return chosen;
        const auto whole = std::uint64_t(start);
        return pmt::make_tuple(pmt::from_uint64(whole), pmt::from_double(start - whole));
    }

private:
    // A double holds Unix time to only a quarter of a microsecond.
    using seconds = std::chrono::duration<long double>;

    static constexpr double turnaround = 20e-6; //!< for the radio to end a burst
    static constexpr double reset_step = 1;     //!< a greater change is no drift
    static constexpr double end_of_time = 1e12; //!< no radio will wait that long

    long double next_turn(long double earliest) const
    {
        const long double period =
            d_turn_length / static_cast<long double>(d_sample_rate);
        return d_turn_length > 0 ? std::ceil(earliest / period) * period : earliest;
    }

    static long double steady_now()
    {
        return seconds(std::chrono::steady_clock::now().time_since_epoch()).count();
    }

    double d_lead_time;
    std::int64_t d_turn_length;
    double d_sample_rate = 0;
    long double d_radio_offset = 0;
    long double d_free_from = 0;
};

} // namespace gr::lrmimo::ofdm
