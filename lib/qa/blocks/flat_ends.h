// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The two ends of a flat link under test, which share no code with the blocks between.

#include <atomic>
#include <gnuradio/io_signature.h>
#include <gnuradio/lrmimo/csi_tag.h>
#include <gnuradio/lrmimo/kernel/grid.h>
#include <gnuradio/lrmimo/lr_status_tag.h>
#include <gnuradio/sync_block.h>
#include <random>

namespace flat_ends {

using gr::lrmimo::cfloat;

constexpr int n_tx = 2;
constexpr int n_rx = 4;
constexpr int gains = n_tx * n_rx;
constexpr int table_length = 13;
constexpr int hold = 7;

inline std::vector<cfloat> channel_table()
{
    std::mt19937 random(7);
    std::normal_distribution<float> normal;
    std::vector<cfloat> table(table_length * gains);
    for (cfloat& gain : table)
        gain = { normal(random), normal(random) };
    return table;
}

/*!
 * \brief Endless 16-QAM, as sent and as received through the table.
 *
 * Like a file, it goes on after a restart from wherever it had got to, unless it is
 * rewound. Its first antenna has a csi tag now and then.
 */
class recording : public gr::sync_block
{
public:
    enum first_port {
        labels = 0,
        symbols = n_tx,
        antennas = 2 * n_tx,
        matrix = antennas + n_rx
    };

    recording() : gr::sync_block("recording", gr::io_signature::make(0, 0, 0), outputs())
    {
    }

    void rewind() { d_rewinds = true; }

    bool start() override
    {
        if (d_rewinds.exchange(false))
            d_sample = 0;
        return true;
    }

    int work(int items, gr_vector_const_void_star&, gr_vector_void_star& out) override
    {
        const auto complex = [&](int port) { return static_cast<cfloat*>(out[port]); };
        for (int i = 0; i < items; i++, d_sample++) {
            const cfloat* H = &d_table[d_sample / hold % table_length * gains];
            std::copy_n(H, gains, complex(matrix) + i * gains);
            for (int rx = 0; rx < n_rx; rx++)
                complex(antennas + rx)[i] = 0;
            for (int tx = 0; tx < n_tx; tx++) {
                const std::uint8_t label = scrambled(d_sample * n_tx + tx) >> 60;
                static_cast<std::uint8_t*>(out[labels + tx])[i] = label;
                complex(symbols + tx)[i] = d_points[label];
                for (int rx = 0; rx < n_rx; rx++)
                    complex(antennas + rx)[i] += H[rx * n_tx + tx] * d_points[label];
            }
            if (d_sample % (10 * hold * table_length) == 0)
                add_item_tag(
                    antennas, nitems_written(0) + i, gr::lrmimo::csi_key(), d_csi);
        }
        return items;
    }

private:
    static gr::io_signature::sptr outputs()
    {
        std::vector<int> sizes(matrix + 1, sizeof(cfloat));
        std::fill_n(sizes.begin(), n_tx, 1);
        sizes[matrix] = gains * sizeof(cfloat);
        return gr::io_signature::makev(sizes.size(), sizes.size(), sizes);
    }

    static std::uint64_t scrambled(std::uint64_t count)
    {
        count *= 0x9e3779b97f4a7c15;
        return (count ^ count >> 29) * 0xbf58476d1ce4e5b9;
    }

    const std::vector<cfloat> d_table = channel_table();
    const std::vector<cfloat> d_points = gr::lrmimo::kernel::qam_points(16);
    const pmt::pmt_t d_csi = gr::lrmimo::make_csi(
        { d_table.data(), table_length, hold, {}, nullptr, 0, {} }, n_tx, n_rx);
    std::atomic<bool> d_rewinds = false;
    std::uint64_t d_sample = 0;
};

//! Takes the labels sent and then those received, and sorts vectors as a user would.
class judge : public gr::sync_block
{
public:
    judge()
        : gr::sync_block("judge",
                         gr::io_signature::make(2 * n_tx, 2 * n_tx, 1),
                         gr::io_signature::make(0, 0, 0))
    {
    }

    bool start() override
    {
        d_is_flagged = false;
        return true;
    }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star&) override
    {
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, n_tx, 0, items, gr::lrmimo::lr_status_key());
        auto tag = tags.begin();
        for (int i = 0; i < items; i++) {
            for (; tag != tags.end() && tag->offset == nitems_read(0) + i; ++tag)
                d_is_flagged =
                    pmt::dict_ref(tag->value, pmt::mp("status"), pmt::PMT_NIL) !=
                    pmt::mp("ok");
            bool is_right = true;
            for (int tx = 0; tx < n_tx; tx++)
                is_right &= static_cast<const char*>(in[tx])[i] ==
                            static_cast<const char*>(in[n_tx + tx])[i];
            // Relaxed, or it would order the threads and hide their races.
            (d_is_flagged ? flagged
             : is_right   ? right
                          : wrong)
                .fetch_add(1, std::memory_order_relaxed);
        }
        return items;
    }

    std::atomic<std::uint64_t> right = 0, flagged = 0, wrong = 0;

private:
    bool d_is_flagged = false;
};

} // namespace flat_ends
