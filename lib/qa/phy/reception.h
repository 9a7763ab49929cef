// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The whole receiver, without a block around it.
#include "phy/formats/native/native_reader.h"
#include "phy/receive/acquirer.h"
#include "phy/receive/decoder_pool.h"

namespace gr::lrmimo::qa {

using antennas = std::vector<std::vector<cfloat>>;

inline ofdm::native_reader reader_of(ofdm::frame_format::sptr f,
                                     const ofdm::grid_ptr& grid)
{
    return { std::move(f),
             [grid](int bits) { return bits == grid->bits ? grid : nullptr; } };
}

//! Works out all that can be asked for.
inline ofdm::decode_settings thorough_settings(int iterations = 1)
{
    ofdm::decode_settings settings;
    settings.channel = settings.streams = true;
    settings.equalized_symbols = 4;
    settings.iterations = iterations;
    return settings;
}

struct reception {
    reception(const ofdm::header_reader& reader, int n_rx, int threads = 1)
        : acquirer(reader, n_rx, ofdm::search_options{ 0.4, 2 }),
          pool(threads,
               reader.head_format().fft_len,
               { [this] { return settings; },
                 [this](ofdm::frame_result& result) { deliver(result); },
                 [this](const std::exception&) { complaints++; } },
               reader.band().parts),
          streams(n_rx)
    {
    }

    //! Returns before workers have finished.
    void take(const antennas& air, int first, int count)
    {
        for (std::size_t antenna = 0; antenna < air.size(); antenna++)
            streams[antenna] = air[antenna].data();
        pool.add(
            acquirer.take(streams, first, std::min<int>(count, air[0].size() - first)));
    }

    void finish()
    {
        while (!pool.wait_until_empty(std::chrono::seconds(1)))
            ;
    }

    std::vector<ofdm::frame_result> receive(const antennas& air, int chunk)
    {
        for (int first = 0; first < int(air[0].size()); first += chunk) {
            take(air, first, chunk);
            pool.wait_for_room({});
        }
        pool.add(acquirer.end_stream());
        finish();
        if (complaints > 0)
            throw std::runtime_error("a frame threw");
        return std::exchange(results, {});
    }

    ofdm::decode_settings settings = thorough_settings();
    std::vector<ofdm::frame_result> results;
    std::function<void(ofdm::frame_result&)> deliver =
        [this](ofdm::frame_result& result) { results.push_back(std::move(result)); };
    int complaints = 0;
    ofdm::acquirer acquirer;
    ofdm::decoder_pool pool;
    std::vector<const void*> streams;
};

//! Those with a good checksum, which is still at their end.
inline std::vector<ofdm::bytes>
good_pieces(const std::vector<ofdm::frame_result>& results)
{
    std::vector<ofdm::bytes> pieces;
    for (const ofdm::frame_result& result : results)
        for (const auto& [first, length, is_good] : result.payload.pieces)
            if (const std::uint8_t* data = &result.payload.data[first]; is_good)
                pieces.emplace_back(data, data + length);
    return pieces;
}

//! Enough of the results to show any difference. NaN must compare as equal.
inline std::string summary_of(const std::vector<ofdm::frame_result>& results)
{
    std::string summary;
    const auto add = [&](const auto* values, std::size_t count) {
        summary.append(reinterpret_cast<const char*>(values), count * sizeof(*values));
    };
    for (const ofdm::frame_result& result : results) {
        summary += std::to_string(result.sample) +
                   std::to_string(result.loss.value_or(-1)) +
                   std::to_string(result.iterations);
        add(&result.report.sinr_db, 1);
        add(result.payload.data.data(), result.payload.data.size());
        add(result.equalized.data(), result.equalized.size());
    }
    return summary;
}

} // namespace gr::lrmimo::qa
