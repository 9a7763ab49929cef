// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/engine.h"
#include "kernel/interruption.h"
#include "kernel/precode/precoding.h"

namespace gr::lrmimo::kernel {

void check_options(const precoder_options& options)
{
    check_range("method", int(options.method), 0, int(precoding_t::ml));
    check_range("list_size", options.list_size, 1, max_list_size);
    check_range("node_budget", options.node_budget, 1, 1e9);
}

void check_downlink(int users, int antennas)
{
    check_range("users", users, 1, max_tx);
    check_range("antennas", antennas, 1, max_rx);
    if (users > antennas)
        refuse("users",
               users,
               "at most the number of antennas, which is " + std::to_string(antennas));
}

double period(const grid& constellation)
{
    return period_of(constellation) * constellation.step;
}

class precoder::engine : public detection_engine
{
public:
    engine(int users, int antennas, const grid& points, const precoder_options& given)
        : detection_engine{ antennas,
                            users,
                            points,
                            { method_t::zf, output_t::equalized } },
          shared{ given, true, {} }
    {
        factory = choose_precoding_factory(shared);
    }

    void take(const channel_state& channel, reducer_options reducing, bool probes)
    {
        check_channel_state(channel);
        const std::size_t size = std::size_t(n_rx) * n_tx;
        clear_channel(status_t::no_estimate); // stands if memory runs out
        d_adjoints.resize(channel.count * size);
        const cfloat* gain = channel.matrices;
        for (std::size_t first = 0; first < d_adjoints.size(); first += size)
            for (int user = 0; user < n_rx; user++)
                for (int antenna = 0; antenna < n_tx; antenna++)
                    d_adjoints[first + antenna * n_rx + user] = std::conj(*gain++);
        shared.probes = probes;
        shared.gains.assign(channel.count, 0);

        channel_state adjoint;
        adjoint.matrices = d_adjoints.data();
        adjoint.count = channel.count;
        adjoint.hold = channel.hold;
        adjoint.noise_var = channel.noise_var.value_or(0);
        reducing.symbol_energy = grids.power;
        set_channel({ adjoint, reducing, nullptr, nullptr });
    }

    precoding shared;
    const power_setter set_power = choose_power_setter();

private:
    std::vector<cfloat> d_adjoints;
};

precoder::precoder(int users,
                   int antennas,
                   const grid& constellation,
                   const precoder_options& options)
    : d_engine(new engine(users, antennas, constellation, options))
{
    check_downlink(users, antennas);
    check_options(options);
}

precoder::precoder(precoder&&) noexcept = default;
precoder& precoder::operator=(precoder&&) noexcept = default;
precoder::~precoder() = default;

const std::vector<float>& precoder::set_channel(const channel_state& channel,
                                                const reducer_options& options)
{
    d_engine->take(channel, options, true);
    d_engine->pipeline->prepare_all();
    return d_engine->shared.gains;
}

void precoder::clear_channel(status_t cause) { d_engine->clear_channel(cause); }

void precoder::precode(std::uint64_t position,
                       const cfloat* const* in,
                       cfloat* const* out,
                       std::size_t length)
{
    d_engine->detect(position,
                     { in, reinterpret_cast<void* const*>(out), length, false, {} });
}

void precoder::precode_intervals(const channel_state& channel,
                                 const reducer_options& options,
                                 const cfloat* symbols,
                                 cfloat* x,
                                 float* gains)
{
    constexpr std::size_t cached_values = 2048; // so that x is scaled while in the cache
    engine& own = *d_engine;
    own.take(channel, options, false);
    const std::size_t hold = channel.hold, values = hold * own.n_tx;
    const std::size_t step = std::max<std::size_t>(cached_values / values, 1);
    for (std::size_t first = 0; first < channel.count; first += step) {
        interruption_point();
        const std::size_t end = std::min(first + step, channel.count);
        const cfloat* const in = symbols + first * hold * own.n_rx;
        void* const out = x + first * values;
        own.detect(first * hold, { &in, &out, (end - first) * hold, true, {} });
        for (std::size_t matrix = first; matrix < end; matrix++)
            gains[matrix] = own.shared.gains[matrix] *
                            own.set_power(x + matrix * values,
                                          values,
                                          own.grids.power * own.n_rx * double(hold));
    }
    own.clear_channel(status_t::no_estimate);
}

const std::vector<status_change>& precoder::status_changes() const
{
    return d_engine->report.changes;
}

const detector_counts& precoder::counts() const { return d_engine->report.counts; }

} // namespace gr::lrmimo::kernel
