// SPDX-License-Identifier: GPL-3.0-or-later
// A two-channel SoapySDR device, "driver=lrmimo_loopback", that receives what it sends
// through multipath, a carrier offset and noise. With "overflow_at=N" it loses samples
// once, N samples into what was sent.

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Version.h>
#include <algorithm>
#include <array>
#include <condition_variable>
#include <deque>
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
constexpr auto longest_wait = std::chrono::milliseconds(5);
constexpr double carrier_turn = 0.02; // radians a sample
constexpr float noise_deviation = 0.001;

using sample = std::array<cfloat, channels>;

constexpr std::array<std::array<sample, channels>, paths> gains{ {
    { { { { { 0.8, 0.1 }, { 0.2, -0.4 } } }, { { { -0.3, 0.3 }, { 0.1, 0.7 } } } } },
    { { { { { 0.1, -0.2 }, { 0.1, 0.1 } } }, { { { 0.0, 0.1 }, { -0.2, 0.1 } } } } },
    { { { { { -0.1, 0.0 }, { 0.0, 0.1 } } }, { { { 0.1, 0.0 }, { 0.1, -0.1 } } } } },
} };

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
    {
        if (arguments.count("overflow_at") > 0)
            d_until_overflow = std::stoull(arguments.at("overflow_at"));
    }

    std::string getDriverKey() const override { return driver_name; }
    std::size_t getNumChannels(int) const override { return channels; }
    bool hasDCOffsetMode(int, std::size_t) const override { return true; }

    SoapySDR::RangeList getSampleRateRange(int, std::size_t) const override
    {
        return { { 1e3, 1e8 } };
    }

    SoapySDR::Range getGainRange(int, std::size_t) const override { return { 0, 100 }; }

    SoapySDR::Stream* setupStream(int,
                                  const std::string& format,
                                  const std::vector<std::size_t>& wanted,
                                  const SoapySDR::Kwargs&) override
    {
        if (format != SOAPY_SDR_CF32 || wanted.size() != channels)
            throw std::invalid_argument("lrmimo_loopback has two channels of CF32");
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }

    int writeStream(SoapySDR::Stream*,
                    const void* const* buffers,
                    std::size_t offered,
                    int& flags,
                    long long,
                    long) override
    {
        std::unique_lock lock(d_mutex);
        d_changed.wait_for(lock, longest_wait, [&] { return d_queue.size() < capacity; });
        const std::size_t count = std::min(offered, capacity - d_queue.size());
        for (std::size_t i = 0; i < count; i++)
            d_queue.push_back({ static_cast<const cfloat*>(buffers[0])[i],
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
        const std::size_t needed = d_until_overflow == 0 ? lost_samples : 1;
        const bool sending = d_changed.wait_for(
            lock, longest_wait, [&] { return d_queue.size() >= needed; });
        if (!sending && (d_in_burst || !d_queue.empty()))
            return SOAPY_SDR_TIMEOUT;
        if (sending && d_until_overflow == 0)
            return overflow();

        const std::size_t count =
            sending ? std::min({ room, d_queue.size(), d_until_overflow })
                    : std::min(room, idle_samples);
        for (std::size_t i = 0; i < count; i++) {
            const sample received = d_air.carry(sending ? take() : sample{});
            for (std::size_t rx = 0; rx < channels; rx++)
                static_cast<cfloat*>(buffers[rx])[i] = received[rx];
        }
        d_changed.notify_all();
        return count;
    }

private:
    static constexpr std::size_t never = -1;

    sample take()
    {
        const sample sent = d_queue.front();
        d_queue.pop_front();
        d_until_overflow--;
        return sent;
    }

    int overflow()
    {
        d_until_overflow = never;
        for (std::size_t i = 0; i < lost_samples; i++)
            d_air.carry(take());
        return SOAPY_SDR_OVERFLOW;
    }

    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<sample> d_queue;
    air d_air;
    bool d_in_burst = false;
    std::size_t d_until_overflow = never;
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
