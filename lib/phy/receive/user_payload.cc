// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/receive/user_payload.h"
#include "kernel/interruption.h"

namespace gr::lrmimo::ofdm {

namespace {

buffer<grid_ptr> grids_of_streams(const buffer<user_payload*>& users)
{
    buffer<grid_ptr> grids;
    for (const user_payload* user : users)
        grids.insert(grids.end(),
                     user->description.coding.streams,
                     user->description.constellation);
    return grids;
}

} // namespace

void user_payload::decode(int pass, bool goes_on)
{
    kernel::interruption_point();
    soft.set(0, description.coding.symbols, llrs.data());
    checked_payload found = soft.decode();
    if (found.is_whole)
        points = map_payload(description, soft.decision().plain);
    else if (goes_on)
        soft.decode(priors);
    if (found.is_whole || found.good_pieces() > payload.good_pieces()) {
        payload = std::move(found);
        iterations = pass;
    } else if (pass == 1) {
        payload = std::move(found);
    }
}

float user_payload::expect_points()
{
    if (is_whole())
        return 0;
    const kernel::grid& grid = *description.constellation;
    const float amplitude = std::sqrt(grid.power);
    points.resize(llrs.size() / grid.bits);
    buffer<float> chances(grid.points.size());
    double variance = 0;
    for (std::size_t index = 0, at = 0; index < points.size(); index++) {
        chances[0] = 1;
        for (std::size_t known = 1; known < chances.size(); known *= 2, at++) {
            const float one =
                1 / (1 + std::exp(-llrs[at] - (priors.empty() ? 0 : priors[at])));
            for (std::size_t label = known; label-- > 0;) {
                chances[2 * label + 1] = chances[label] * one;
                chances[2 * label] = chances[label] * (1 - one);
            }
        }
        cfloat mean = 0;
        float power = 0;
        for (std::size_t label = 0; label < chances.size(); label++) {
            mean += chances[label] * grid.points[label];
            power += chances[label] * std::norm(grid.points[label]);
        }
        points[index] = mean / amplitude;
        variance += std::max(power - std::norm(mean), 0.0F);
    }
    return variance / (grid.power * double(points.size()));
}

joint_detector::joint_detector(detector_bank& bank,
                               buffer<user_payload*> users,
                               int n_rx,
                               const detection_options& options,
                               bool takes_priors)
    : d_users(std::move(users)),
      d_n_rx(n_rx),
      d_n_data(d_users[0]->description.format->n_data),
      d_takes_priors(takes_priors),
      d_grids(grids_of_streams(d_users)),
      d_options(fitted(options,
                       d_grids.size(),
                       std::accumulate(d_grids.begin(),
                                       d_grids.end(),
                                       0.0,
                                       [this](double sum, const grid_ptr& grid) {
                                           return sum +
                                                  grid->power / double(d_grids.size());
                                       }))),
      d_detector(bank.detector_for(d_grids, n_rx, d_options)),
      d_no_priors(takes_priors ? d_n_data * max_label_bits : 0, 0)
{
}

void joint_detector::set_channel(buffer<cfloat> matrices, double noise_var)
{
    d_matrices = std::move(matrices);
    for (std::size_t stream = 0; stream < d_grids.size(); stream++) {
        const float scale = 1 / std::sqrt(d_grids[stream]->power);
        for (std::size_t at = stream; at < d_matrices.size(); at += d_grids.size())
            d_matrices[at] *= scale;
    }
    give_channel(d_detector, d_matrices, d_n_data, noise_var, d_options);
}

void joint_detector::detect(int symbol, const cfloat* received)
{
    kernel::interruption_point();
    buffer<const cfloat*> in(d_n_rx);
    for (const cfloat*& antenna : in)
        antenna = std::exchange(received, received + d_n_data);
    std::array<void*, max_ofdm_streams> out{};
    std::array<const float*, max_ofdm_streams> priors{};
    int column = 0;
    for (user_payload* user : d_users) {
        const payload_coding& coding = user->description.coding;
        for (int stream = 0; stream < coding.streams; stream++, column++) {
            const std::size_t first = std::size_t(stream * coding.symbols + symbol) *
                                      d_n_data * d_grids[column]->bits;
            out[column] = &user->llrs[first];
            priors[column] =
                user->priors.empty() ? d_no_priors.data() : &user->priors[first];
        }
    }
    d_detector.detect(
        0, in.data(), out.data(), d_n_data, { d_takes_priors ? priors.data() : nullptr });
}

} // namespace gr::lrmimo::ofdm
