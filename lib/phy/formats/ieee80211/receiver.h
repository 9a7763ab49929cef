// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/packet_codec.h"
#include "phy/demodulate/frame_queue.h"
#include "phy/formats/ieee80211/payload_detector.h"
#include "phy/formats/ieee80211/signal_reader.h"
#include "phy/formats/ieee80211/wifi_frame.h"
#include "phy/sync/frame_synchronizer.h"

namespace gr::lrmimo::ofdm::ieee80211 {

/*!
 * \brief Takes Wi-Fi frames through the stages, each in the formats that its headers
 * name.
 *
 * A clear L-SIG ends the frame before it, so a length that lies holds nothing up. Results
 * do not depend on how the samples are cut.
 */
class receiver
{
public:
    static constexpr int max_antennas = max_rx / 2; // STBC doubles them

    explicit receiver(int n_rx);

    //! The next sample is the first of a new stream.
    void restart();

    void append(const std::vector<const void*>& streams, int count);

    //! Goes as far as the samples allow. Null unless that settles the fate of a frame.
    const wifi_frame* next();

    method_t method = method_t::automatic;
    bool equalizes = false;

private:
    //! What the frame under way needs next.
    enum class stage { idle, telling_symbols, ht_training, payload };

    struct format_stages {
        format_stages(const wifi_format& f, int n_rx);

        std::unique_ptr<received_frame> frame;
        frame_meter meter;
        packet_decoder decoder;
    };

    format_stages& stages_of(const wifi_format& f) { return d_stages.at(&f); }
    received_frame& head() { return *stages_of(wifi_format::legacy()).frame; }
    const sample_history& samples() const { return d_queue.samples(); }
    std::int64_t ht_position();

    bool examine(const frame_start& start);
    bool advance();
    void await(stage next, std::int64_t end);
    void await_payload(const received_frame& frame);
    void cut_short(std::int64_t end);
    void decode(int symbols);
    void decode_as_trained(received_frame& frame, int symbols);
    wifi_frame report_of(received_frame& frame,
                         const std::optional<signal_field>& signal,
                         loss cause);

    frame_synchronizer d_synchronizer;
    frame_queue d_queue;
    std::map<const wifi_format*, format_stages> d_stages;
    std::unique_ptr<received_frame> d_candidate;
    signal_reader d_signal_reader;
    payload_detector d_detector;
    payload_detector d_equalizer;

    stage d_stage = stage::idle;
    std::int64_t d_awaited = 0;
    std::optional<std::int64_t> d_latest; //!< the position of the latest good L-SIG
    double d_clarity = 0;                 //!< of that L-SIG
    signal_field d_signal;
    bool d_is_retrying = false; //!< the next start is the last one again
    int d_slack = 0;            //!< samples that a slow clock may add to the frame
    bytes d_soft;
    std::optional<wifi_frame>
        d_doubtful; //!< a bad L-SIG, unless its frame has another start
    wifi_frame d_result;
};

} // namespace gr::lrmimo::ofdm::ieee80211
