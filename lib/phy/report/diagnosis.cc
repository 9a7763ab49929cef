// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/report/diagnosis.h"

namespace gr::lrmimo::ofdm {

namespace {

constexpr double clear_snr = 6; // below it, one chain cannot be told from another
constexpr double silent_snr = 0.25;
constexpr double silent_share = 1e-3;
constexpr double rank_one_ratio = 100;  // of the first singular value to the second
constexpr double rank_one_evidence = 5; // the same, where noise hides the second
constexpr double harmful_clipping = 0.01;
constexpr double distortion_db = 10; // between the SNR and the SINR
constexpr double harmful_sinr_db = 25;
constexpr double harmful_image_db = -28;

//! The numbers of the chains that carry next to nothing, as a list in words.
std::string silent_among(const buffer<double>& snr)
{
    const double best = *std::max_element(snr.begin(), snr.end());
    std::string list;
    for (std::size_t chain = 0; chain < snr.size(); chain++)
        if (best > clear_snr && snr[chain] < silent_snr + silent_share * best)
            list += (list.empty() ? "" : ", ") + std::to_string(chain);
    return list;
}

std::string rounded(double value) { return std::to_string(std::lround(value)); }

std::string clipping_of(const frame_report& report)
{
    const auto worst = std::max_element(report.clipped.begin(), report.clipped.end());
    if (*worst > harmful_clipping)
        return "clipping on " + rounded(100 * *worst) + "% of the samples of antenna " +
               std::to_string(worst - report.clipped.begin()) +
               "; lower the receive gain";
    if (!has_harmful_image(report) && is_distorted(report))
        return "clipping or other distortion: the SNR is " +
               rounded(report.channel.snr_db) + " dB, but the SINR " +
               rounded(report.steady_sinr_db) +
               " dB; lower the amplitude or the gains, unless the channel moves fast";
    return {};
}

bool is_harmful(const buffer<double>& image_db)
{
    return std::any_of(image_db.begin(), image_db.end(), [](double level) {
        return level > harmful_image_db;
    });
}

std::string
image_among(const buffer<double>& image_db, const char* radio, const char* chain)
{
    if (!is_harmful(image_db))
        return {};
    const auto worst = std::max_element(image_db.begin(), image_db.end());
    return std::string("I/Q imbalance in the ") + radio + ": " + chain + " " +
           std::to_string(worst - image_db.begin()) + " has an image at " +
           rounded(*worst) + " dB, which takes time to undo; calibrate that radio";
}

bool has_rank_one(const channel_figures& channel)
{
    const buffer<double>& values = channel.singular_values;
    return values.size() > 1 && values[0] > rank_one_evidence * channel.singular_noise &&
           values[1] < std::max(values[0] / rank_one_ratio, 0.6 * channel.singular_noise);
}

} // namespace

std::string receiver_image_of(const frame_report& report)
{
    return image_among(report.receiver_image_db, "receiver", "antenna");
}

bool has_harmful_image(const frame_report& report)
{
    return is_harmful(report.sender_image_db) || is_harmful(report.receiver_image_db);
}

bool is_distorted(const frame_report& report)
{
    return report.has_header &&
           report.steady_sinr_db <
               std::min(report.channel.snr_db - distortion_db, harmful_sinr_db);
}

std::array<std::string, fault_kinds> diagnose(const frame_report& report)
{
    std::array<std::string, fault_kinds> found;
    if (const std::string list = silent_among(report.channel.stream_snr); !list.empty())
        found[dead_stream] = "dead transmit chain: no antenna hears stream " + list +
                             "; check its cable and its gain";
    if (const std::string list = silent_among(report.channel.antenna_snr); !list.empty())
        found[dead_antenna] = "dead antenna: the signal does not reach input " + list +
                              "; check its cable and its gain";
    found[imbalanced_sender] =
        image_among(report.sender_image_db, "transmitter", "stream");
    found[imbalanced_receiver] = receiver_image_of(report);
    found[clipping] = clipping_of(report);
    if (found[dead_stream].empty() && found[dead_antenna].empty() &&
        has_rank_one(report.channel))
        found[rank_one] = "the channel has rank 1, so the streams cannot be told apart; "
                          "move the antennas apart or send one stream";
    if (report.late_by > 0)
        found[late_user] = "it starts " + std::to_string(report.late_by) +
                           " samples after another user, which is more than the cyclic "
                           "prefix; give the radios a common time, or raise cp_len";
    return found;
}

} // namespace gr::lrmimo::ofdm
