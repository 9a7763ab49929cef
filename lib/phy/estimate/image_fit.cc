// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimate/image_fit.h"
#include "phy/estimate/impulse_response.h"
#include "phy/estimate/tuning.h"
#include <Eigen/Cholesky>

namespace gr::lrmimo::ofdm {

namespace {

constexpr int most = max_ofdm_streams;
using stream_matrix =
    Eigen::Matrix<cfloat, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor, most, most>;
using stream_vector = Eigen::Matrix<cfloat, Eigen::Dynamic, 1, Eigen::ColMajor, most, 1>;

constexpr float alike_delays = 2.5; // the taper makes so many share one value

//! Weighted least squares over the delays of all paths, a Gauss-Newton step at a time.
class image_fit
{
public:
    image_fit(const frame_format& f,
              const buffer<cfloat>& gains,
              const buffer<cfloat>& of_conjugate,
              const antenna_images& known,
              fourier& fft)
        : d_format(f),
          d_gains(gains),
          d_of_conjugate(of_conjugate),
          d_known(known),
          d_fft(fft)
    {
    }

    void step()
    {
        const int n_tx = d_format.n_tx;
        d_normal = stream_matrix::Identity(n_tx, n_tx) / likely_image;
        d_moments = -stream_vector::Map(d_sender.of_streams.data(), n_tx) / likely_image;
        d_couplings.assign(d_receiver.size() * n_tx, 0);
        d_antenna_moments.resize(d_receiver.size());
        for (std::size_t antenna = 0; antenna < d_receiver.size(); antenna++) {
            auto& [share, precision] = d_receiver[antenna];
            precision = d_known[antenna].precision + 1 / likely_image;
            d_antenna_moments[antenna] = precision * (d_known[antenna].share - share);
        }
        const buffer<cfloat> gains = corrected_gains();
        for (int stream = 0; stream < n_tx; stream++)
            add_stream(gains, stream);
        solve();
    }

    //! Until it is undone, an image counts as noise, and so looks less certain than it
    //! is.
    bool is_promising() const
    {
        bool any = false;
        for (int stream = 0; stream < d_format.n_tx; stream++)
            any |= image_of(stream).evidence() > promising_image;
        for (const image_estimate& image : d_receiver)
            any |= image.evidence() > promising_image;
        return any;
    }

    fitted_images result() const
    {
        if (!(joint_evidence() > image_significance))
            return { {}, d_known };
        fitted_images found{ {}, d_receiver };
        for (int stream = 0; stream < d_format.n_tx; stream++)
            if (image_of(stream).is_clear())
                found.sender = d_sender;
        return found;
    }

private:
    image_estimate image_of(int stream) const
    {
        return { d_sender.of_streams[stream], d_normal(stream, stream).real() };
    }

    //! Against there being no new image at all. In a flat channel a sender's and a
    //! receiver's can cancel, and each would look certain beside the other.
    float joint_evidence() const
    {
        const int n_tx = d_format.n_tx;
        float evidence = 0;
        for (int stream = 0; stream < n_tx; stream++)
            evidence += image_of(stream).evidence();
        for (std::size_t antenna = 0; antenna < d_receiver.size(); antenna++) {
            const cfloat change = d_receiver[antenna].share - d_known[antenna].share;
            evidence += d_receiver[antenna].precision * std::norm(change);
            for (int stream = 0; stream < n_tx; stream++)
                evidence += 2 * std::real(std::conj(d_sender.of_streams[stream]) *
                                          d_couplings[antenna * n_tx + stream] * change);
        }
        return evidence;
    }

    buffer<cfloat> corrected_gains() const
    {
        buffer<cfloat> gains = d_gains;
        const int size = d_format.n_tx * d_format.n_used();
        for (std::size_t antenna = 0; antenna < d_receiver.size(); antenna++) {
            cfloat* const own = &gains[antenna * size];
            combine_linearly(own,
                             1,
                             &d_of_conjugate[antenna * size],
                             -d_receiver[antenna].share,
                             own,
                             size);
        }
        if (d_sender.of_streams != sender_image().of_streams)
            d_sender.remove_from(d_format, gains);
        return gains;
    }

    //! One over the power around each delay at one antenna. The empty ones count alike.
    buffer<float> weights_of(const buffer<cfloat>& echoes) const
    {
        const int size = d_format.fft_len;
        buffer<float> weights = delay_profile_of(echoes, size);
        const float floor = median_of(weights.data(), size),
                    scale = 3 * echoes.size() / (size * alike_delays);
        for (float& weight : weights)
            weight = scale / std::max(weight, floor);
        return weights;
    }

    void add_stream(const buffer<cfloat>& gains, int stream)
    {
        const int used = d_format.n_used(), size = d_format.fft_len;
        // The pattern's mean only scales the channel, and so cannot be seen.
        const cfloat* pattern = &d_format.image_pattern[stream * used];
        const cfloat mean = sum_of(pattern, used) / float(used);
        buffer<cfloat> jagged(used);
        for (int place = 0; place < used; place++)
            jagged[place] = (pattern[place] - mean) * d_taper[place];

        const buffer<cfloat> echoes =
                                 responses_of(d_format, gains, stream, d_taper, d_fft),
                             sent = responses_of(d_format, gains, stream, jagged, d_fft),
                             heard = responses_of(
                                 d_format, d_of_conjugate, stream, d_taper, d_fft);
        const buffer<float> weights = weights_of(echoes);
        buffer<cfloat> weighted(size);
        for (std::size_t first = 0; first < echoes.size(); first += size) {
            const auto product = [&](const buffer<cfloat>& with) {
                return correlate(&with[first], weighted.data(), size);
            };
            volk_32fc_32f_multiply_32fc(
                weighted.data(), &sent[first], weights.data(), size);
            d_normal(stream, stream) += product(sent).real();
            d_moments(stream) += product(echoes);
            if (heard.empty())
                continue;
            const std::size_t antenna = first / size;
            d_couplings[antenna * d_format.n_tx + stream] = product(heard);
            volk_32fc_32f_multiply_32fc(
                weighted.data(), &heard[first], weights.data(), size);
            d_receiver[antenna].precision += product(heard).real();
            d_antenna_moments[antenna] += product(echoes);
        }
    }

    //! An antenna's image is coupled only to the streams', so it is eliminated first.
    void solve()
    {
        const int n_tx = d_format.n_tx;
        const auto coupling = [&](std::size_t antenna) {
            return stream_vector::Map(&d_couplings[antenna * n_tx], n_tx);
        };
        stream_matrix reduced = d_normal;
        for (std::size_t antenna = 0; antenna < d_receiver.size(); antenna++) {
            const stream_vector scaled =
                coupling(antenna) / d_receiver[antenna].precision;
            reduced -= scaled.lazyProduct(coupling(antenna).adjoint());
            d_moments -= scaled * d_antenna_moments[antenna];
        }
        const stream_vector change = reduced.llt().solve(d_moments);
        stream_vector::Map(d_sender.of_streams.data(), n_tx) += change;
        for (std::size_t antenna = 0; antenna < d_receiver.size(); antenna++)
            d_receiver[antenna].share +=
                (d_antenna_moments[antenna] - coupling(antenna).dot(change)) /
                d_receiver[antenna].precision;
    }

    const frame_format& d_format;
    const buffer<cfloat>& d_gains;
    const buffer<cfloat>& d_of_conjugate;
    const antenna_images& d_known;
    fourier& d_fft;
    buffer<float> d_taper = taper_of(d_format);
    sender_image d_sender;
    antenna_images d_receiver = d_known;

    // The normal equations of a step. The antennas' diagonal is their precision.
    stream_matrix d_normal;
    stream_vector d_moments;
    buffer<cfloat> d_couplings; //!< antennas x streams
    buffer<cfloat> d_antenna_moments;
};

} // namespace

fitted_images fit_images(const frame_format& f,
                         const buffer<cfloat>& gains,
                         fourier& fft,
                         const buffer<cfloat>& of_conjugate,
                         const antenna_images& known)
{
    image_fit fit(f, gains, of_conjugate, known, fft);
    for (int round = 1;; round++) {
        fit.step();
        if (round == image_rounds || !fit.is_promising())
            return fit.result();
    }
}

} // namespace gr::lrmimo::ofdm
