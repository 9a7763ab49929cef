// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/known_symbol.h"

namespace gr::lrmimo::ofdm {

int known_symbol::period_of(const std::vector<cfloat>& spectrum)
{
    const int size = spectrum.size();
    int first = -1, spacing = size;
    for (int bin = 0; bin < size; bin++)
        if (spectrum[bin] != cfloat()) {
            first = first < 0 ? bin : first;
            spacing = std::gcd(spacing, bin - first);
        }
    return size / spacing;
}

known_symbol::known_symbol(const frame_format& f,
                           std::vector<cfloat> spectrum,
                           int offset,
                           int spread,
                           int window)
    : d_format(f),
      d_conjugate(std::move(spectrum)),
      d_offset(offset),
      d_spread(spread),
      d_period(period_of(d_conjugate)),
      d_span(std::min(f.cp_len + spread + 3, d_period / 2)),
      d_plateau(f.training_cp_len + f.fft_len - window)
{
    check_range("the period of the symbol that opens a frame", d_period, 8, f.fft_len);
    for (int bin = 0; bin < f.fft_len; bin++) {
        d_conjugate[bin] = std::conj(d_conjugate[bin]);
        if (d_conjugate[bin] != cfloat())
            d_bins.push_back(bin);
    }
}

symbol_match known_symbol::find(const buffer<cfloat>& spectra,
                                double fraction,
                                double reach,
                                double enough,
                                fourier& fft) const
{
    const int size = d_format.fft_len;
    buffer<float> powers(size, 0);
    for (std::size_t first = 0; first < spectra.size(); first += size)
        add_powers(&spectra[first], powers.data(), size);
    const float in_all = total_of(powers.data(), size);

    delay_window best;
    int best_spacings = 0;
    for (int trial = 0; trial <= 2 * reach + 1 && best.share <= enough; trial++) {
        const int spacings = trial % 2 == 0 ? trial / 2 : -(trial + 1) / 2;
        if (std::abs(spacings + fraction) > reach)
            continue;
        const int shift = d_format.bin(spacings);
        float on_its_subcarriers = 0;
        for (const int bin : d_bins)
            on_its_subcarriers += powers[bin + shift - (bin + shift < size ? 0 : size)];
        if (on_its_subcarriers <= best.share * in_all)
            continue;
        delay_window found = match(spectra, shift, fft);
        found.share *= on_its_subcarriers / in_all;
        if (found.share > best.share) {
            best = found;
            best_spacings = spacings;
        }
    }

    // The paths lie mid-window, and tell where the first repeat begins modulo the period.
    const frame_format& f = d_format;
    const int paths = best.first + (d_span - d_spread) / 2;
    const int repeat = d_plateau / 2 + nearest_alias(paths - d_plateau / 2, d_period);
    return { best.share,
             best_spacings + fraction,
             repeat - f.training_cp_len - f.cp_len / 2 - d_offset };
}

delay_window
known_symbol::match(const buffer<cfloat>& spectra, int shift, fourier& fft) const
{
    const int size = d_format.fft_len;
    buffer<float> profile(size, 0);
    for (auto bins = spectra.begin(); bins != spectra.end(); bins += size) {
        cfloat* response = fft.bins();
        std::rotate_copy(bins, bins + shift, bins + size, response);
        multiply(response, d_conjugate.data(), response, size);
        add_powers(fft.inverse(), profile.data(), d_period);
    }
    profile.resize(d_period);
    delay_window window = best_window(profile, d_span);
    const double of_noise = double(d_span) / d_period;
    window.share = (window.share - of_noise) / (1 - of_noise);
    return window;
}

} // namespace gr::lrmimo::ofdm
