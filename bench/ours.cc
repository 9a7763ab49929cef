// SPDX-License-Identifier: GPL-3.0-or-later
#include "cases.h"
#include <gnuradio/lrmimo/kernel/precoder.h>
#include <hwy/aligned_allocator.h>

namespace gr::lrmimo::bench {

namespace {

void time_reducer(benchmark::State& state,
                  const reduction_case& task,
                  reduction_t reduction)
{
    kernel::reducer reducer(task.n_tx, task.n_rx, { reduction, delta });
    const std::size_t floats =
        task.count() * kernel::transform_floats(reduction, task.n_tx);
    std::vector<float> transforms(floats), bases(floats / task.n_tx * task.n_rx);
    std::vector<std::int32_t> swaps(task.count());
    std::vector<status_t> status(task.count());
    repeat(state, task.count(), [&] {
        reducer.reduce(qa::state_of(task.h, task.n_tx, task.n_rx),
                       { transforms.data(), bases.data(), swaps.data(), status.data() });
    });
}

//! The share of the first stream's LLRs.
double wrong_signs(const qa::link& link, const float* llrs, std::size_t vectors)
{
    double wrong = 0;
    for (std::size_t i = 0; i < vectors; i++)
        for (int bit = link.grid.bits - 1; bit >= 0; bit--)
            wrong += (*llrs++ > 0) != (link.sent[i * link.n_tx] >> bit & 1);
    return wrong / double(vectors * link.grid.bits);
}

//! Streams in and symbols out, aligned as the scheduler's buffers are.
void time_detector(benchmark::State& state,
                   const detection_case& task,
                   const kernel::detector_options& options,
                   bool mmse,
                   bool prepares)
{
    const qa::link& link = task.link;
    // Without preparation, one buffer's worth goes round, as it would between blocks.
    const std::size_t length =
        prepares ? link.vectors : std::max<std::size_t>(link.hold, 1024);
    const std::size_t room = length * kernel::items_per_symbol(options.output, link.grid);
    std::vector<hwy::AlignedFreeUniquePtr<cfloat[]>> buffers;
    const cfloat* in[max_rx];
    void* out[max_tx];
    for (int rx = 0; rx < link.n_rx; rx++) {
        buffers.push_back(hwy::AllocateAligned<cfloat>(length));
        std::copy_n(link.stream(rx).begin(), length, buffers.back().get());
        in[rx] = buffers.back().get();
    }
    for (int tx = 0; tx < link.n_tx; tx++)
        out[tx] = buffers.emplace_back(hwy::AllocateAligned<cfloat>(room)).get();

    kernel::detector detector(link.n_tx, link.n_rx, link.grid, options);
    const kernel::reducer_options reducing{ reduction_t::clll, delta, mmse };
    detector.set_channel(link.state(), reducing);
    detector.detect(0, in, out, length);
    repeat(state, length, [&] {
        if (prepares)
            detector.set_channel(link.state(), reducing);
        detector.detect(0, in, out, length);
    });

    state.counters["searched"] =
        double(detector.counts().searched) / detector.counts().vectors;
    if (options.output == output_t::symbols)
        report_errors(state, link, length, [&](std::size_t i, int tx) {
            return static_cast<const cfloat*>(out[tx])[i];
        });
    if (options.output == output_t::llr)
        state.counters["bit_errors"] =
            wrong_signs(link, static_cast<const float*>(out[0]), length);
}

//! The link's symbols, as the block takes them or as the array function does.
void time_precoder(benchmark::State& state,
                   const qa::link& link,
                   const kernel::precoder_options& options,
                   bool in_rows)
{
    const std::size_t n = link.n_tx, length = link.vectors;
    const auto symbols = hwy::AllocateAligned<cfloat>(n * length),
               x = hwy::AllocateAligned<cfloat>(n * length);
    const auto place = [&](std::size_t i, std::size_t stream) {
        return in_rows ? i * n + stream : stream * length + i;
    };
    const cfloat* in[max_tx];
    cfloat* out[max_tx];
    for (std::size_t stream = 0; stream < n; stream++) {
        for (std::size_t i = 0; i < length; i++)
            symbols[place(i, stream)] = link.grid.points[link.sent[i * n + stream]];
        in[stream] = &symbols[stream * length];
        out[stream] = &x[stream * length];
    }

    kernel::precoder precoder(n, n, link.grid, options);
    const kernel::channel_state channel = link.state();
    std::vector<float> gains(channel.count);
    repeat(state, length, [&] {
        if (in_rows)
            return precoder.precode_intervals(
                channel, {}, symbols.get(), x.get(), gains.data());
        gains = precoder.set_channel(channel, {});
        precoder.precode(0, in, out, length);
    });

    const float period = kernel::period(link.grid);
    report_errors(state, link, length, [&](std::size_t i, int user) {
        const std::size_t matrix = i / link.hold;
        cfloat heard = 0;
        for (std::size_t antenna = 0; antenna < n; antenna++)
            heard += channel.matrices[(matrix * n + user) * n + antenna] *
                     x[place(i, antenna)] / gains[matrix];
        return cfloat(std::remainder(heard.real(), period),
                      std::remainder(heard.imag(), period));
    });
}

void add_on(const std::string& target, const std::string& name, const body& body)
{
    add(name, [=](benchmark::State& state) {
        kernel::cap_simd_target(target);
        body(state);
    });
}

const std::string& best_target()
{
    static const std::string target = kernel::simd_target();
    return target;
}

//! The targets below the one in use.
std::vector<std::string> lesser_targets()
{
    auto targets = kernel::simd_targets();
    return { std::find(targets.begin(), targets.end(), best_target()) + 1,
             targets.end() };
}

} // namespace

void add_ours(const reduction_case& task)
{
    const auto reducing = [&task](reduction_t reduction) {
        return [&task, reduction](benchmark::State& state) {
            time_reducer(state, task, reduction);
        };
    };
    add_on(best_target(), task.name + "/ours", reducing(reduction_t::clll));
    add_on(best_target(), task.name + "/rlll", reducing(reduction_t::rlll));
    for (const std::string& target : lesser_targets())
        add_on(target, task.name + "/ours " + target, reducing(reduction_t::clll));
}

void add_ours(const detection_case& task)
{
    const auto add_detector = [&](const std::string& who,
                                  const kernel::detector_options& options,
                                  bool mmse,
                                  bool prepares,
                                  const std::string& target = best_target()) {
        add_on(target, task.name + "/" + who, [=, &task](benchmark::State& state) {
            time_detector(state, task, options, mmse, prepares);
        });
    };
    const auto add_on_avx2_too = [&](const std::string& who,
                                     const kernel::detector_options& options,
                                     bool mmse,
                                     bool prepares) {
        add_detector(who, options, mmse, prepares);
        if (best_target() == "avx512")
            add_detector(who + " avx2", options, mmse, prepares, "avx2");
    };
    if (task.kind == contest::soft) {
        add_detector("sic", {}, true, true);
        add_detector("kbest", { method_t::kbest, output_t::symbols, 4 }, true, true);
        if (task.link.n_tx <= 4) // more take it too long at these SNRs
            add_detector("ml", { method_t::ml }, true, true);
        add_detector("auto", { method_t::automatic }, true, true);
        for (const method_t method :
             { method_t::zf, method_t::sic, method_t::kbest, method_t::ep })
            add_detector(name_of(method) + std::string(" llr"),
                         { method, output_t::llr },
                         true,
                         true);
        add_on_avx2_too("auto llr", { method_t::automatic, output_t::llr }, true, true);
        return;
    }
    if (task.kind == contest::downlink) {
        const auto add_precoder =
            [&](const std::string& who, precoding_t method, bool in_rows) {
                add_on(best_target(),
                       task.name + "/" + who,
                       [=, &task](benchmark::State& state) {
                           time_precoder(state, task.link, { method, 4 }, in_rows);
                       });
            };
        add_detector("detector", {}, true, true);
        add_precoder("arrays", precoding_t::sic, true);
        for (const precoding_t method :
             { precoding_t::sic, precoding_t::kbest, precoding_t::ml })
            add_precoder(name_of(method), method, false);
        return;
    }
    if (task.kind == contest::search) {
        add_on_avx2_too("ml", { method_t::ml }, true, true);
        return;
    }
    // The baselines are the paper's detector, which has no MMSE.
    add_on_avx2_too("ours", {}, false, task.prepares);
    if (task.link.hold > 1)
        add_detector("prepared", {}, false, false);
    else if (task.prepares)
        add_on_avx2_too("mmse", {}, true, true);
    for (const std::string& target : lesser_targets())
        if (target != "avx2")
            add_detector("ours " + target, {}, false, task.prepares, target);
}

} // namespace gr::lrmimo::bench
