// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/pilot_framing.h"
#include "blocks/flat/stream_origin.h"
#include "blocks/flat/upstream.h"
#include "blocks/ports.h"
#include "blocks/restartable.h"
#include "blocks/throttled_log.h"
#include <gnuradio/lrmimo/csi_tag.h>
#include <gnuradio/lrmimo/pilot_estimator.h>
#include <gnuradio/lrmimo/pilot_inserter.h>

namespace gr::lrmimo {

namespace {

class pilot_estimator_impl : public restartable<pilot_estimator>
{
public:
    pilot_estimator_impl(const kernel::training& pilots,
                         int n_rx,
                         pilot_framing framing,
                         const kernel::estimator_settings& settings)
        : gr::block("pilot_estimator", ports(n_rx), ports(n_rx)),
          d_n_tx(pilots.n_tx),
          d_n_rx(n_rx),
          d_length(pilots.length),
          d_framing(std::move(framing)),
          d_frame_length(d_length + d_framing.payload),
          d_estimator(pilots, n_rx, settings),
          d_received(n_rx * d_length),
          d_position(d_frame_length)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    int training_length() const override { return d_length; }
    std::uint64_t frames() const override { return d_frames; }
    std::uint64_t frames_cut_short() const override { return d_cut_short; }
    double noise_var() const override { return d_noise_var; }
    void rewind() override { d_origin.rewind(); }

    void forecast(int /*items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const int items =
            std::min(room, *std::min_element(available.begin(), available.end()));
        d_origin.judge(*this, in, available, *d_logger, [this] { return is_in_step(); });
        d_framing.read_tags(*this, items);
        d_written = 0;
        for (d_read = 0; d_read < items;) {
            if (d_framing.key ? is_frame_tagged() : d_position == d_frame_length)
                start_frame();
            const std::uint64_t most = std::min<std::uint64_t>(
                items - d_read, 1 + d_framing.distance_to_tag(d_read + 1));
            if (d_position < d_length)
                collect_pilots(in, std::min(most, d_length - d_position));
            else if (d_position < d_frame_length)
                pass_payload(in, out, std::min(most, d_frame_length - d_position));
            else
                skip(most);
        }
        consume_each(items);
        return d_written;
    }

private:
    //! With no frame tag by then, the user has probably named the wrong key.
    static constexpr std::uint64_t patience = 1'000'000;

    void forget_stream() override
    {
        d_origin.end_run(*this, d_framing.key || !is_inside_frame());
        d_position = d_frame_length;
        d_framing.forget();
    }

    //! Whether frames can be found on every antenna, even if a restart has lost samples.
    bool is_in_step() const
    {
        for (int rx = 1; rx < d_n_rx; rx++)
            if (!share_a_block(*this, 0, rx))
                return false;
        return d_framing.key || any_upstream(*this, [](const gr::block& block) {
                   return dynamic_cast<const pilot_inserter*>(&block) != nullptr;
               });
    }

    //! Whether the frame under way needs more samples.
    bool is_inside_frame() const
    {
        const bool is_open_ended = d_framing.payload == pilot_framing::endless;
        return d_position < (is_open_ended ? d_length : d_frame_length);
    }

    bool is_frame_tagged()
    {
        return d_framing.distance_to_tag(d_read) == 0 &&
               !d_framing.drop_repeat(d_read, is_inside_frame());
    }

    void start_frame()
    {
        if (is_inside_frame()) {
            d_cut_short++;
            d_log.warn(*d_logger,
                       "a frame tag came before the end of the frame; do "
                       "payload_length and training_length match the sender's?");
        }
        d_position = 0;
        d_pilot_tags.clear();
    }

    void skip(std::uint64_t count)
    {
        if (d_frames == 0 && nitems_read(0) > patience)
            d_log.warn(*d_logger,
                       "no frame yet: input 0 has had no tag '" +
                           pmt::symbol_to_string(d_framing.key) + "'");
        d_read += count;
    }

    void collect_pilots(const gr_vector_const_void_star& in, std::uint64_t count)
    {
        for (int rx = 0; rx < d_n_rx; rx++)
            std::copy_n(static_cast<const cfloat*>(in[rx]) + d_read,
                        count,
                        &d_received[rx * d_length + d_position]);
        d_framing.for_each_tag(d_read, count, [this](int port, gr::tag_t tag) {
            tag.offset = 0;
            d_pilot_tags.emplace_back(port, tag);
        });
        d_read += count;
        d_position += count;
    }

    void pass_payload(const gr_vector_const_void_star& in,
                      const gr_vector_void_star& out,
                      std::uint64_t count)
    {
        if (d_position == d_length)
            tag_payload();
        for (int rx = 0; rx < d_n_rx; rx++)
            std::copy_n(static_cast<const cfloat*>(in[rx]) + d_read,
                        count,
                        static_cast<cfloat*>(out[rx]) + d_written);
        d_framing.for_each_tag(d_read, count, [this](int port, const gr::tag_t& tag) {
            forward(port, tag);
        });
        d_read += count;
        d_written += count;
        d_position += count;
    }

    void tag_payload()
    {
        const std::uint64_t offset = nitems_written(0) + d_written;
        if (d_origin.is_known())
            tag_estimate(offset);
        for (const auto& [port, tag] : d_pilot_tags)
            forward(port, tag);
    }

    void tag_estimate(std::uint64_t offset)
    {
        const kernel::channel_state state = d_estimator.estimate(d_received.data());
        add_item_tag(0, offset, csi_key(), make_csi(state, d_n_tx, d_n_rx, offset));
        d_noise_var = state.noise_var.value_or(NAN);
        d_frames++;
    }

    void forward(int port, gr::tag_t tag)
    {
        tag.offset += nitems_written(port) + d_written;
        if (!pmt::eqv(tag.key, csi_key()) && !d_framing.is_stamp(tag))
            add_item_tag(port, tag);
    }

    const int d_n_tx;
    const int d_n_rx;
    const std::uint64_t d_length; //!< of the training
    pilot_framing d_framing;
    const std::uint64_t d_frame_length;
    kernel::channel_estimator d_estimator;
    std::vector<cfloat> d_received;
    std::vector<std::pair<int, gr::tag_t>> d_pilot_tags; //!< with their ports
    std::uint64_t d_position; //!< in the frame; d_frame_length between frames
    int d_read = 0;           //!< in this call
    int d_written = 0;
    stream_origin d_origin;
    throttled_log d_log;
    std::atomic<std::uint64_t> d_frames = 0;
    std::atomic<std::uint64_t> d_cut_short = 0;
    std::atomic<double> d_noise_var = NAN;
};

} // namespace

pilot_estimator::sptr pilot_estimator::make(int n_tx,
                                            int n_rx,
                                            std::int64_t payload_length,
                                            int training_length,
                                            std::vector<cfloat> training,
                                            const std::string& frame_tag,
                                            const kernel::estimator_settings& settings)
{
    check_link_size(n_tx, n_rx);
    return gnuradio::make_block_sptr<pilot_estimator_impl>(
        kernel::training(n_tx, training_length, std::move(training)),
        n_rx,
        pilot_framing(payload_length, frame_tag),
        settings);
}

} // namespace gr::lrmimo
