// SPDX-License-Identifier: GPL-3.0-or-later
// Cuts a call into pieces for several threads. No output depends on where it is cut.

#include "kernel/detect/pipeline.h"
#include "kernel/detect/thread_team.h"
#include <deque>
#include <utility>

namespace gr::lrmimo::kernel {

namespace {

constexpr std::size_t tile_samples = 64; // of the widest vectors

//! Searches differ in length, so a thread that ends early takes another piece.
constexpr std::size_t pieces_a_thread = 4;

//! Fewer samples take less time to detect than to hand to another core.
std::size_t least_piece(const detection_task& task)
{
    const method_t method = task.options.method;
    const bool is_light = task.options.output == output_t::equalized ||
                          method == method_t::zf ||
                          (method == method_t::sic && !task.is_soft());
    return is_light ? 16 * tile_samples : tile_samples;
}

class threaded_pipeline final : public pipeline
{
public:
    threaded_pipeline(const pipeline_factory& factory, const detection_task& task)
        : d_task(task),
          d_changes(pieces_a_thread * task.options.threads),
          d_team(task.options.threads)
    {
        for (int thread = 0; thread < task.options.threads; thread++) {
            member& added = d_members.emplace_back();
            detection_task own = task;
            own.report = &added.report;
            added.detector.reset(factory(own));
        }
    }

    void set_channel(const reduced_channel& source) override
    {
        for (member& each : d_members)
            each.detector->set_channel(source);
    }

    void detect(std::uint64_t position, const call& whole) override
    {
        const std::size_t tiles = whole.length / (d_changes.size() * tile_samples) + 1;
        const std::size_t piece = std::max(least_piece(d_task), tiles * tile_samples);
        const std::size_t pieces = (whole.length + piece - 1) / piece;
        std::atomic<std::size_t> next = 0;
        const auto take_pieces = [&](int index) {
            member& own = d_members[index];
            for (std::size_t i = next++; i < pieces; i = next++) {
                own.report.status = status_t::ok;
                own.report.changes.clear();
                detect_piece(*own.detector, position, whole, i * piece, piece);
                d_changes[i] = own.report.changes;
            }
        };
        if (pieces > 1)
            d_team.run(std::cref(take_pieces));
        else
            take_pieces(0);
        gather_reports(pieces, piece);
    }

private:
    struct alignas(64) member {
        tally report;
        std::unique_ptr<pipeline> detector;
    };

    void detect_piece(pipeline& detector,
                      std::uint64_t position,
                      const call& whole,
                      std::size_t begin,
                      std::size_t most) const
    {
        const cfloat* in[max_rx];
        void* out[max_tx];
        const float* priors[max_tx];
        float* noise_vars[max_tx];
        const bool in_rows = whole.in_rows;
        for (int i = 0; i < (in_rows ? 1 : d_task.n_rx); i++)
            in[i] = whole.in[i] + begin * (in_rows ? d_task.n_rx : 1);

        const output_t output = d_task.options.output;
        const std::size_t symbols = begin * (in_rows ? d_task.n_tx : 1);
        const std::size_t items = symbols * (has_bits(output) ? d_task.grids.bits : 1);
        side_streams side;
        for (int i = 0; i < (in_rows ? 1 : d_task.n_tx); i++) {
            out[i] = static_cast<char*>(whole.out[i]) + items * item_bytes(output);
            if (whole.side.priors) {
                priors[i] = whole.side.priors[i] + items;
                side.priors = priors;
            }
            if (whole.side.noise_vars) {
                noise_vars[i] = whole.side.noise_vars[i] + symbols;
                side.noise_vars = noise_vars;
            }
        }
        const std::size_t length = std::min(most, whole.length - begin);
        detector.detect(position + begin, { in, out, length, in_rows, side });
    }

    void gather_reports(std::size_t pieces, std::size_t piece)
    {
        tally& report = *d_task.report;
        for (std::size_t i = 0; i < pieces; i++) {
            if (d_changes[i].empty() || d_changes[i][0].sample > 0)
                report.note(i * piece, status_t::ok);
            for (const status_change& change : d_changes[i])
                report.note(i * piece + change.sample, change.status);
        }
        for (member& each : d_members) {
            report.counts.searched += std::exchange(each.report.counts.searched, 0);
            report.counts.exhausted += std::exchange(each.report.counts.exhausted, 0);
        }
    }

    const detection_task d_task;
    std::deque<member> d_members;
    std::vector<std::vector<status_change>> d_changes; //!< of each piece, from ok
    thread_team d_team;
};

} // namespace

pipeline* new_threaded_pipeline(const pipeline_factory& factory,
                                const detection_task& task)
{
    return task.options.threads > 1 ? new threaded_pipeline(factory, task)
                                    : factory(task);
}

} // namespace gr::lrmimo::kernel
