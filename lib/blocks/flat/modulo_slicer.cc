// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/channel_tags.h"
#include "blocks/flat/pilot_remover.h"
#include "blocks/flat/status_report.h"
#include <gnuradio/lrmimo/kernel/precoder.h>
#include <gnuradio/lrmimo/kernel/training.h>
#include <gnuradio/lrmimo/modulo_slicer.h>
#include <gnuradio/lrmimo/precoder.h>

namespace gr::lrmimo {

namespace {

constexpr double poor_fit = 0.3; // of the error that pilots at random places would leave
constexpr int poor_fits_to_warn = 8;

kernel::detector_options slicing(const modulo_slicer_settings& settings)
{
    kernel::detector_options options{ method_t::zf, settings.output };
    options.llr_clip = settings.llr_clip;
    options.modulo = settings.modulo;
    return options;
}

//! A stream with no pilots is one endless payload.
class modulo_slicer_impl : public pilot_remover<modulo_slicer>
{
public:
    modulo_slicer_impl(const kernel::grid& grid,
                       const modulo_slicer_settings& settings,
                       std::vector<cfloat> pilots,
                       pilot_framing framing)
        : gr::block(
              "modulo_slicer", ports(1), ports(1, kernel::item_bytes(settings.output))),
          pilot_remover(pilots.size(),
                        std::move(framing),
                        kernel::items_per_symbol(settings.output, grid)),
          d_grid(grid),
          d_pilots(std::move(pilots)),
          d_gains(settings.subcarriers),
          d_kernel(1, 1, grid, slicing(settings))
    {
    }

    cfloat gain() const override
    {
        const std::scoped_lock lock(d_mutex);
        return d_gain;
    }

    double noise_var() const override
    {
        const std::scoped_lock lock(d_mutex);
        return d_noise_var;
    }

private:
    void forget_stream() override
    {
        pilot_remover::forget_stream();
        d_kernel.clear_channel(status_t::no_estimate);
        d_repeats.forget();
        d_report.forget_stream();
    }

    bool ends_here(const gr::tag_t& tag) const override
    {
        return tag.key == csi_key() || tag.key == lr_gain_key();
    }

    void take_pilots(const cfloat* received, std::uint64_t /*offset*/) override
    {
        const int subcarriers = d_gains.size();
        kernel::channel_state state;
        state.matrices = d_gains.data();
        state.count = subcarriers;
        double noise = 0;
        int heard = 0;
        for (int first = 0; first < subcarriers; first++) {
            const auto [gain, noise_var] =
                kernel::learn_gain(received + first,
                                   &d_pilots[first],
                                   int(d_pilots.size()) / subcarriers,
                                   subcarriers,
                                   d_grid,
                                   d_kernel.options().modulo);
            d_gains[first] = gain;
            if (std::isfinite(noise_var)) {
                noise += noise_var;
                heard++;
            }
        }
        state.noise_var = noise / std::max(heard, 1);
        adopt(state);
        check_fit(*state.noise_var);
    }

    //! Samples that are no pilots lie all over the period, whatever the gain.
    void check_fit(double noise_var)
    {
        const double spread =
            std::norm(d_gains[0]) * std::norm(kernel::period(d_grid)) / 6;
        d_poor_fits = noise_var > poor_fit * spread ? d_poor_fits + 1 : 0;
        if (d_poor_fits >= poor_fits_to_warn)
            d_fit_log.warn(
                *d_logger,
                "the pilots do not fit; unless the SNR or the precoder's H is "
                "poor, check that payload_length, training_length and users "
                "match the pilot_inserter's, and that H holds for whole frames");
    }

    void adopt(const kernel::channel_state& state)
    {
        d_kernel.set_channel(state, { reduction_t::none, 0.99, false });
        d_sample = 0;
        const std::scoped_lock lock(d_mutex);
        d_gain = state.matrices[0];
        d_noise_var = state.noise_var.value_or(NAN);
    }

    void pass(const gr_vector_const_void_star& in,
              const gr_vector_void_star& out,
              int count) override
    {
        int done = 0;
        d_framing.for_each_tag(
            d_read, d_pilots.empty() ? count : 0, [&](int, const gr::tag_t& tag) {
                if (tag.key != lr_gain_key() || d_repeats.is_repeat(tag.value))
                    return;
                slice(in, out, std::exchange(done, tag.offset), tag.offset);
                try {
                    adopt(read_csi(tag.value, 1, 1));
                } catch (const std::exception& error) {
                    d_kernel.clear_channel(status_t::malformed);
                    d_error = error.what();
                }
            });
        slice(in, out, done, count);
    }

    void slice(const gr_vector_const_void_star& in,
               const gr_vector_void_star& out,
               int begin,
               int end)
    {
        if (begin == end)
            return;
        const std::size_t first = d_written + begin * d_width;
        const cfloat* const samples = static_cast<const cfloat*>(in[0]) + d_read + begin;
        void* const items = static_cast<char*>(out[0]) +
                            first * kernel::item_bytes(d_kernel.options().output);
        d_kernel.detect(d_sample, &samples, &items, end - begin);
        d_sample += end - begin;
        d_report.follow(
            d_kernel.status_changes(),
            nitems_read(0) + d_read + begin,
            *d_logger,
            [&](std::size_t sample, gr::tag_t tag) {
                tag.offset = nitems_written(0) + first + sample * d_width;
                add_item_tag(0, tag);
            },
            [this](status_t status) -> std::string {
                if (status == status_t::malformed)
                    return "the lr_gain tag is malformed (" + d_error + ")";
                return d_pilots.empty() ? "no lr_gain tag has come yet; give "
                                          "payload_length to learn the gain from pilots"
                                        : "the place of the pilots is unknown";
            });
    }

    const kernel::grid d_grid;
    const std::vector<cfloat> d_pilots;
    std::vector<cfloat> d_gains; //!< of each subcarrier
    kernel::detector d_kernel;
    std::uint64_t d_sample = 0; //!< the next, in the gains' schedule
    repeat_filter d_repeats;
    std::string d_error;
    status_report d_report;
    std::uint64_t d_poor_fits = 0; //!< frames in a row
    throttled_log d_fit_log;

    mutable std::mutex d_mutex; //!< guards all below
    cfloat d_gain = 0;
    double d_noise_var = NAN;
};

std::vector<cfloat> own_pilots(modulo_slicer_settings& settings)
{
    if (!settings.payload_length) {
        if (settings.training_length != 0 || !settings.training.empty() ||
            settings.subcarriers > 1)
            refuse("payload_length",
                   "left out",
                   "that of the pilot_inserter, to learn from pilots");
        return {};
    }
    const kernel::training all(
        settings.users, settings.training_length, std::move(settings.training));
    if (all.length % settings.subcarriers != 0 || all.length < 2 * settings.subcarriers)
        refuse("training_length",
               all.length,
               "two or more times subcarriers, which is " +
                   std::to_string(settings.subcarriers));
    const auto first = all.symbols.begin() + settings.user * all.length;
    return { first, first + all.length };
}

} // namespace

modulo_slicer::sptr modulo_slicer::make(const digital::constellation_sptr& constellation,
                                        modulo_slicer_settings settings)
{
    check_range("users", settings.users, 1, max_tx);
    check_range("user", settings.user, 0, settings.users - 1);
    constexpr int most_subcarriers = kernel::training::max_length / 2;
    check_range("subcarriers", settings.subcarriers, 1, most_subcarriers);
    const kernel::grid grid = grid_of(constellation);
    kernel::check_options(slicing(settings), grid);
    std::vector<cfloat> pilots = own_pilots(settings);
    return gnuradio::make_block_sptr<modulo_slicer_impl>(
        grid,
        settings,
        std::move(pilots),
        settings.payload_length
            ? pilot_framing(*settings.payload_length, settings.frame_tag)
            : pilot_framing());
}

} // namespace gr::lrmimo
