// SPDX-License-Identifier: GPL-3.0-or-later
// A two-channel SoapySDR device, "driver=lrmimo_loopback", that receives what it sends
// through multipath, a carrier offset and noise. With "overflow_at=N" it loses samples
// once, N samples into what was sent. With "pause=N" the first N arrive while nobody
// reads, so it loses those that its buffers cannot hold. With "imitate=lime" or
// "imitate=bladerf" it has the habits of that driver that docs/radios.md lists.
//
// No wall clock is involved. The radio's time counts the samples written, and a sample
// leaves the transmit FIFO only when later ones push it out, as on a very fast computer.

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Time.hpp>
#include <SoapySDR/Version.h>
#include <algorithm>
#include <array>
#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <random>

namespace {

using cfloat = std::complex<float>;

constexpr const char* driver_name = "lrmimo_loopback";
constexpr std::size_t channels = 2;
constexpr std::size_t paths = 3;
constexpr std::size_t capacity = 16384;
constexpr std::size_t idle_samples = 100; // of noise, for each wait between bursts
constexpr std::size_t lost_samples = 137;
constexpr std::size_t buffer_samples = 2048; // a channel, in each of a bladeRF's buffers
constexpr auto longest_wait = std::chrono::milliseconds(5);
constexpr double carrier_turn = 0.02; // radians a sample
constexpr float noise_deviation = 0.001;

using sample = std::array<cfloat, channels>;

constexpr std::array<std::array<sample, channels>, paths> gains{ {
    { { { { { 0.8, 0.1 }, { 0.2, -0.4 } } }, { { { -0.3, 0.3 }, { 0.1, 0.7 } } } } },
    { { { { { 0.1, -0.2 }, { 0.1, 0.1 } } }, { { { 0.0, 0.1 }, { -0.2, 0.1 } } } } },
    { { { { { -0.1, 0.0 }, { 0.0, 0.1 } } }, { { { 0.1, 0.0 }, { 0.1, -0.1 } } } } },
} };

struct model {
    std::size_t fifo_depth; //!< in either direction
    bool reports_overflow;  //!< from readStream, with two channels
    bool removes_dc;
    //! The gain of I against Q for the real part of an IQ balance; null if unsupported.
    double (*i_gain)(double);
    //! Whether a channel's rate tunes its filter, and a bandwidth of 0 is ignored.
    bool rate_tunes_filter;
    std::array<double, 2> least_bandwidth;            //!< by direction
    std::array<std::vector<std::string>, 2> antennas; //!< by direction; empty takes any
    std::vector<std::string> stream_keys;
};

const std::map<std::string, model> models{
    { "", { 0, true, true, nullptr, false, {}, {}, {} } },
    // As when its calibration is skipped or fails, and so leaves the balance as set.
    { "lime",
      { 4 << 20,
        false,
        true,
        [](double balance) { return std::abs(balance); },
        true,
        { 5e6, 1.4e6 },
        { { { "BAND1", "BAND2" }, { "LNAH", "LNAL", "LNAW" } } },
        {} } },
    { "bladerf",
      { 1 << 16,
        false,
        false,
        [](double balance) { return 1 + balance; },
        false,
        { 200e3, 200e3 },
        { { { "TX" }, { "RX" } } },
        { "buffers", "meta" } } },
};

struct chain {
    float i_gain = 1;
    double bandwidth = 0; //!< 0 until it is tuned; reported, but nothing is filtered
    bool bandwidth_is_chosen = false;
    bool removes_dc = false;

    cfloat pass(cfloat value) const { return { i_gain * value.real(), value.imag() }; }
};

class air
{
public:
    sample carry(const sample& sent)
    {
        d_recent = { sent, d_recent[0], d_recent[1] };
        const cfloat turn(std::polar(1.0, carrier_turn * d_elapsed++));
        sample received;
        for (std::size_t rx = 0; rx < channels; rx++) {
            received[rx] = { d_noise(d_random), d_noise(d_random) };
            for (std::size_t path = 0; path < paths; path++)
                for (std::size_t tx = 0; tx < channels; tx++)
                    received[rx] += turn * gains[path][rx][tx] * d_recent[path][tx];
        }
        return received;
    }

private:
    std::array<sample, paths> d_recent{};
    std::uint64_t d_elapsed = 0;
    std::mt19937 d_random{ 1 };
    std::normal_distribution<float> d_noise{ 0, noise_deviation };
};

class loopback_radio : public SoapySDR::Device
{
public:
    explicit loopback_radio(const SoapySDR::Kwargs& arguments)
        : d_model(
              models.at(arguments.count("imitate") > 0 ? arguments.at("imitate") : ""))
    {
        if (arguments.count("overflow_at") > 0)
            d_until_overflow = std::stoull(arguments.at("overflow_at"));
        if (arguments.count("pause") > 0)
            d_pause = std::stoull(arguments.at("pause"));
    }

    std::string getDriverKey() const override { return driver_name; }
    std::size_t getNumChannels(int) const override { return channels; }

    // GNU Radio's blocks throw when asked for what these do not offer.
    bool hasDCOffsetMode(int, std::size_t) const override { return d_model.removes_dc; }
    bool hasIQBalance(int, std::size_t) const override
    {
        return d_model.i_gain != nullptr;
    }

    std::vector<std::string> listAntennas(int direction, std::size_t) const override
    {
        return d_model.antennas.at(direction);
    }

    SoapySDR::ArgInfoList getStreamArgsInfo(int, std::size_t) const override
    {
        SoapySDR::ArgInfoList list;
        for (const std::string& key : d_model.stream_keys)
            list.emplace_back().key = key;
        return list;
    }

    void setDCOffsetMode(int direction, std::size_t channel, bool automatic) override
    {
        d_chains[direction][channel].removes_dc = automatic;
    }

    bool getDCOffsetMode(int direction, std::size_t channel) const override
    {
        return d_chains[direction][channel].removes_dc;
    }

    void setIQBalance(int direction,
                      std::size_t channel,
                      const std::complex<double>& balance) override
    {
        const std::lock_guard lock(d_mutex);
        d_chains[direction][channel].i_gain = d_model.i_gain(balance.real());
    }

    void setBandwidth(int direction, std::size_t channel, double bandwidth) override
    {
        if (bandwidth == 0 && d_model.rate_tunes_filter)
            return;
        tune_filter(direction, channel, bandwidth);
        d_chains[direction][channel].bandwidth_is_chosen = true;
    }

    double getBandwidth(int direction, std::size_t channel) const override
    {
        return d_chains[direction][channel].bandwidth;
    }

    void setSampleRate(int direction, std::size_t channel, double rate) override
    {
        d_sample_rate = rate;
        if (d_model.rate_tunes_filter &&
            !d_chains[direction][channel].bandwidth_is_chosen)
            tune_filter(direction, channel, rate);
    }

    double getSampleRate(int, std::size_t) const override { return d_sample_rate; }

    SoapySDR::RangeList getSampleRateRange(int, std::size_t) const override
    {
        return { { 1e3, 1e8 } };
    }

    SoapySDR::Range getGainRange(int, std::size_t) const override { return { 0, 100 }; }

    SoapySDR::Stream* setupStream(int direction,
                                  const std::string& format,
                                  const std::vector<std::size_t>& wanted,
                                  const SoapySDR::Kwargs& arguments) override
    {
        if (format != SOAPY_SDR_CF32 || wanted.size() != channels)
            throw std::invalid_argument("lrmimo_loopback has two channels of CF32");
        if (direction == SOAPY_SDR_RX)
            set_up_receiver(arguments);
        return stream_of(direction);
    }

    int deactivateStream(SoapySDR::Stream* stream, int, long long) override
    {
        const std::lock_guard lock(d_mutex);
        if (stream == stream_of(SOAPY_SDR_TX))
            d_fifo.clear();
        return 0;
    }

    int writeStream(SoapySDR::Stream*,
                    const void* const* buffers,
                    std::size_t offered,
                    int& flags,
                    long long time_ns,
                    long) override
    {
        std::unique_lock lock(d_mutex);
        if ((flags & SOAPY_SDR_HAS_TIME) != 0) {
            const long long start = SoapySDR::timeNsToTicks(time_ns, d_sample_rate);
            d_late = start < d_written;
            while (d_written < start)
                push({});
        }
        if (d_late) {
            d_late = (flags & SOAPY_SDR_END_BURST) == 0;
            return SOAPY_SDR_TIME_ERROR;
        }

        d_changed.wait_for(lock, longest_wait, [&] { return d_queue.size() < capacity; });
        const std::size_t count =
            std::min(offered, capacity - std::min(capacity, d_queue.size()));
        for (std::size_t i = 0; i < count; i++)
            push({ static_cast<const cfloat*>(buffers[0])[i],
                   static_cast<const cfloat*>(buffers[1])[i] });
        d_in_burst = count < offered || (flags & SOAPY_SDR_END_BURST) == 0;
        d_changed.notify_all();
        return count;
    }

    int readStream(SoapySDR::Stream*,
                   void* const* buffers,
                   std::size_t room,
                   int& flags,
                   long long&,
                   long) override
    {
        flags = 0;
        std::unique_lock lock(d_mutex);
        const bool sending =
            d_changed.wait_for(lock, longest_wait, [&] { return !d_queue.empty(); });
        if (!sending && d_in_burst)
            return SOAPY_SDR_TIMEOUT;
        if (sending && d_until_overflow == 0)
            return overflow();

        const std::size_t count =
            sending ? std::min({ room, d_queue.size(), d_until_overflow })
                    : std::min(room, idle_samples);
        for (std::size_t i = 0; i < count; i++) {
            const sample received = d_air.carry(sending ? take() : sample{});
            for (std::size_t rx = 0; rx < channels; rx++)
                static_cast<cfloat*>(buffers[rx])[i] =
                    d_chains[SOAPY_SDR_RX][rx].pass(received[rx]);
        }
        d_changed.notify_all();
        return count;
    }

private:
    static constexpr std::size_t never = -1;

    SoapySDR::Stream* stream_of(int direction)
    {
        return reinterpret_cast<SoapySDR::Stream*>(&d_chains.at(direction));
    }

    void set_up_receiver(const SoapySDR::Kwargs& arguments)
    {
        const std::lock_guard lock(d_mutex);
        d_reports_overflow = d_model.reports_overflow || (arguments.count("meta") > 0 &&
                                                          arguments.at("meta") == "meta");
        const std::size_t held =
            arguments.count("buffers") > 0
                ? std::stoull(arguments.at("buffers")) * buffer_samples
                : d_model.fifo_depth;
        if (d_pause > held) {
            d_until_overflow = held;
            d_to_lose = d_pause - held;
        }
    }

    void tune_filter(int direction, std::size_t channel, double bandwidth)
    {
        d_chains[direction][channel].bandwidth =
            std::max(bandwidth, d_model.least_bandwidth.at(direction));
    }

    void push(const sample& written)
    {
        const auto& chains = d_chains[SOAPY_SDR_TX];
        d_fifo.push_back({ chains[0].pass(written[0]), chains[1].pass(written[1]) });
        d_written++;
        if (d_fifo.size() > d_model.fifo_depth) {
            d_queue.push_back(d_fifo.front());
            d_fifo.pop_front();
        }
    }

    sample take()
    {
        const sample sent = d_queue.front();
        d_queue.pop_front();
        d_until_overflow--;
        return sent;
    }

    int overflow()
    {
        for (; d_to_lose > 0 && !d_queue.empty(); d_to_lose--) {
            d_air.carry(d_queue.front());
            d_queue.pop_front();
        }
        d_changed.notify_all();
        if (d_to_lose > 0)
            return SOAPY_SDR_TIMEOUT;
        d_until_overflow = never;
        return d_reports_overflow ? SOAPY_SDR_OVERFLOW : SOAPY_SDR_TIMEOUT;
    }

    const model& d_model;
    std::array<std::array<chain, channels>, 2> d_chains; //!< by direction
    double d_sample_rate = 1e6;
    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<sample> d_fifo;  //!< written, not yet sent
    std::deque<sample> d_queue; //!< sent, not yet received
    long long d_written = 0;
    bool d_late = false; //!< until the late burst ends
    air d_air;
    bool d_in_burst = false;
    bool d_reports_overflow = true;
    std::size_t d_pause = 0;
    std::size_t d_until_overflow = never;
    std::size_t d_to_lose = lost_samples;
};

//! Answers only to its name, so that no search for radios turns it up.
SoapySDR::KwargsList find(const SoapySDR::Kwargs& arguments)
{
    const auto driver = arguments.find("driver");
    if (driver == arguments.end() || driver->second != driver_name)
        return {};
    return { arguments };
}

SoapySDR::Device* make(const SoapySDR::Kwargs& arguments)
{
    return new loopback_radio(arguments);
}

const SoapySDR::Registry registration(driver_name, find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
