// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/decoder_body.h"
#include "blocks/ports.h"
#include "tags/stamp.h"

namespace gr::lrmimo {

namespace {

class ofdm_decoder_impl : public ofdm::decoder_body
{
public:
    ofdm_decoder_impl(int n_tx,
                      const digital::constellation_sptr& constellation,
                      const ofdm_layout& layout)
        : gr::sync_block("ofdm_decoder", ports(n_tx, sizeof(float)), ports(0)),
          decoder_body(n_tx, constellation, layout)
    {
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        get_tags_in_window(d_tags, 0, 0, count, ofdm::frame_tag::key());
        int done = 0;
        for (const tag_t& tag : d_tags) {
            if (d_repeats.is_copy(tag.value)) // each frame has a `sample` of its own
                continue;
            const int at = tag.offset - nitems_read(0);
            collect(inputs, done, at - done);
            begin_frame(tag.value);
            done = at;
        }
        collect(inputs, done, count - done);
        return count;
    }

private:
    void forget_stream() override
    {
        decoder_body::forget_stream();
        d_repeats.forget();
    }

    std::vector<tag_t> d_tags;
    repeat_filter d_repeats;
};

} // namespace

ofdm_decoder::sptr ofdm_decoder::make(int n_tx,
                                      const digital::constellation_sptr& constellation,
                                      const ofdm_layout& layout)
{
    check_ofdm_ports(n_tx, n_tx);
    return gnuradio::make_block_sptr<ofdm_decoder_impl>(n_tx, constellation, layout);
}

} // namespace gr::lrmimo
