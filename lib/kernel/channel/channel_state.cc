// SPDX-License-Identifier: GPL-3.0-or-later
#include <cmath>
#include <gnuradio/lrmimo/kernel/channel_state.h>

namespace gr::lrmimo::kernel {

void check_noise_var(std::optional<double> noise_var)
{
    if (noise_var && !(std::isfinite(*noise_var) && *noise_var >= 0))
        refuse("noise_var", *noise_var, "finite and not negative");
}

void check_channel_state(const channel_state& state)
{
    if (state.count == 0)
        refuse("H", "empty", "one or more matrices");
    // The bound keeps count * hold, the period, inside 64 bits.
    check_range(
        "hold", state.hold, 1, 0x1p62 / std::max(state.count, max_matrices_per_tag));
    check_noise_var(state.noise_var);
    if (state.noise_cov_count > 1 && state.noise_cov_count != state.count)
        refuse("noise_cov",
               std::to_string(state.noise_cov_count) + " matrices",
               "one, or one for each of the " + std::to_string(state.count) + " in H");
}

} // namespace gr::lrmimo::kernel
