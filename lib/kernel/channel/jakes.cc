// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/jakes.h"
#include "kernel/channel/random_stream.h"
#include <boost/math/constants/constants.hpp>
#include <numeric>

namespace gr::lrmimo::kernel {

using boost::math::double_constants::two_pi;

jakes_process::jakes_process(std::size_t gains, std::int64_t seed) : d_rings(gains)
{
    random_stream random(seed, random_stream::purpose::scatterers);
    const double jitter = random.uniform();
    for (std::size_t gain = 0; gain < gains; gain++) {
        ring& ring = d_rings[gain];
        // Sinusoids that shared a frequency would stay correlated for ever. So each ring
        // has a turn of its own, clear of 0 and 1/2, where it would mirror itself.
        ring.turn = 0.05 + 0.4 * (gain + jitter) / gains;
        for (int i = 0; i < scatterers; i++) {
            const double phase = two_pi * random.uniform();
            ring.now.re[i] = std::cos(phase) / std::sqrt(scatterers);
            ring.now.im[i] = std::sin(phase) / std::sqrt(scatterers);
        }
    }
}

void jakes_process::set_doppler(double cycles)
{
    for (ring& ring : d_rings) {
        for (int i = 0; i < scatterers; i++) {
            const double arrival = two_pi * (i + ring.turn) / scatterers;
            const double advance = two_pi * cycles * std::cos(arrival);
            ring.step.re[i] = std::cos(advance);
            ring.step.im[i] = std::sin(advance);
        }
    }
}

void jakes_process::draw(cfloat* gains)
{
    for (auto& [turn, now, step] : d_rings) {
        for (int i = 0; i < scatterers; i++) {
            const double re = now.re[i] * step.re[i] - now.im[i] * step.im[i];
            now.im[i] = now.re[i] * step.im[i] + now.im[i] * step.re[i];
            now.re[i] = re;
        }
        *gains++ = cfloat(std::reduce(now.re.begin(), now.re.end()),
                          std::reduce(now.im.begin(), now.im.end()));
    }
}

} // namespace gr::lrmimo::kernel
