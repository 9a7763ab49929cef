// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/signal/spectrum.h"
#include <algorithm>
#include <numeric>
#include <volk/volk.h>

namespace gr::lrmimo::ofdm {

cfloat sum_of(const cfloat* samples, int count)
{
    return std::accumulate(samples, samples + count, cfloat());
}

cfloat repeat_covariance(const sample_history& samples, std::int64_t first, int length)
{
    cfloat covariance = 0;
    for (int antenna = 0; antenna < samples.n_rx(); antenna++) {
        const cfloat *early = samples.at(antenna, first), *late = early + length;
        cfloat product;
        volk_32fc_x2_conjugate_dot_prod_32fc(&product, late, early, length);
        covariance += product - sum_of(late, length) * std::conj(sum_of(early, length)) /
                                    float(length);
    }
    return covariance;
}

window_transform::window_transform(int fft_len) : d_fft(fft_len), d_ramp(fft_len, 1) {}

void window_transform::set_carrier_offset(double offset)
{
    d_turn = -two_pi * offset / d_ramp.size();
    const std::complex<double> step = std::polar(1.0, d_turn);
    std::complex<double> turned = 1;
    for (cfloat& value : d_ramp) {
        value = cfloat(turned);
        turned *= step;
    }
}

const cfloat* window_transform::transform(const cfloat* samples, cfloat dc)
{
    cfloat* in = d_fft.get_inbuf();
    std::transform(
        samples, samples + d_ramp.size(), in, [dc](cfloat value) { return value - dc; });
    volk_32fc_x2_multiply_32fc(in, in, d_ramp.data(), d_ramp.size());
    d_fft.execute();
    return d_fft.get_outbuf();
}

cfloat window_transform::centre_bin(const cfloat* samples) const
{
    cfloat bin;
    volk_32fc_x2_dot_prod_32fc(&bin, samples, d_ramp.data(), d_ramp.size());
    return bin;
}

delay_profile::delay_profile(int fft_len) : d_fft(fft_len), d_power(fft_len)
{
    std::fill_n(response(), fft_len, cfloat());
}

void delay_profile::add()
{
    d_fft.execute();
    const cfloat* paths = d_fft.get_outbuf();
    for (std::size_t delay = 0; delay < d_power.size(); delay++)
        d_power[delay] += std::norm(paths[delay]);
}

} // namespace gr::lrmimo::ofdm
