// SPDX-License-Identifier: GPL-3.0-or-later
#include <Eigen/Cholesky>
#include <boost/math/constants/constants.hpp>
#include <gnuradio/lrmimo/kernel/training.h>

namespace gr::lrmimo::kernel {

namespace {

using matrix = Eigen::MatrixXcd;
using stored_matrix =
    Eigen::Matrix<cfloat, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

matrix to_matrix(const training& pilots)
{
    return stored_matrix::Map(pilots.symbols.data(), pilots.n_tx, pilots.length)
        .cast<std::complex<double>>();
}

//! P P^H.
matrix gram_of(const matrix& rows) { return rows.lazyProduct(rows.adjoint()); }

std::vector<cfloat> orthogonal_rows(int n_tx, int length)
{
    std::vector<cfloat> symbols;
    for (int tx = 0; tx < n_tx; tx++) {
        for (int n = 0; n < length; n++) {
            const int half_turns = n * (2 * tx - n - length % 2) % (2 * length);
            symbols.emplace_back(
                std::polar(1.0, boost::math::double_constants::pi * half_turns / length));
        }
    }
    return symbols;
}

void check_independent(const training& pilots)
{
    const matrix gram = gram_of(to_matrix(pilots));
    const Eigen::LLT<matrix> cholesky(gram);
    bool is_independent = cholesky.info() == Eigen::Success;
    for (int tx = 0; tx < pilots.n_tx; tx++)
        is_independent &=
            std::norm(cholesky.matrixLLT()(tx, tx)) > 1e-8 * gram(tx, tx).real();
    if (!is_independent)
        refuse("training", "singular or not finite", "finite, with independent rows");
}

} // namespace

training::training(int antennas, int wanted_length, std::vector<cfloat> given)
    : n_tx(antennas), length(wanted_length), symbols(std::move(given))
{
    check_range("n_tx", n_tx, 1, max_tx);
    if (length == 0)
        length = symbols.empty() ? 2 * n_tx : symbols.size() / n_tx;
    check_range("training_length", length, n_tx, max_length);
    if (symbols.empty())
        symbols = orthogonal_rows(n_tx, length);
    if (symbols.size() != std::size_t(n_tx) * length)
        refuse("training",
               std::to_string(symbols.size()) + " symbols",
               "n_tx rows of training_length (" + std::to_string(length) + ")");
    check_independent(*this);
}

class channel_estimator::impl
{
public:
    impl(const training& pilots, int n_rx, const estimator_settings& settings)
        : d_settings(settings),
          d_pilots(to_matrix(pilots)),
          d_gram(gram_of(d_pilots)),
          d_plain(d_gram),
          d_received(n_rx, pilots.length),
          d_spare_symbols(n_rx * (pilots.length - pilots.n_tx))
    {
        matrix inverse = matrix::Identity(pilots.n_tx, pilots.n_tx);
        d_plain.solveInPlace(inverse);
        d_noise_gain = inverse.trace().real() / pilots.n_tx;
    }

    channel_state estimate(const cfloat* received)
    {
        d_received = stored_matrix::Map(received, d_received.rows(), d_received.cols())
                         .cast<std::complex<double>>();
        d_matched = d_pilots.lazyProduct(d_received.adjoint());
        solve_with(d_plain);

        channel_state state;
        state.noise_var = d_settings.noise_var ? d_settings.noise_var : estimate_noise();
        if (d_settings.estimator == estimator_t::lmmse && state.noise_var > 0)
            shrink(*state.noise_var);
        d_estimate = d_adjoint.adjoint().cast<cfloat>();
        state.matrices = d_estimate.data();
        state.count = 1;
        return state;
    }

private:
    //! H^H = (P P^H + ridge I)^-1 P Y^H.
    void solve_with(const Eigen::LLT<matrix>& factors)
    {
        d_adjoint = d_matched;
        factors.solveInPlace(d_adjoint);
    }

    std::optional<double> estimate_noise()
    {
        if (d_spare_symbols == 0)
            return {};
        const double residual =
            (d_received - d_adjoint.adjoint().lazyProduct(d_pilots)).squaredNorm();
        if (!std::isfinite(residual))
            return {};
        d_frames = std::min(d_frames + 1, d_settings.noise_frames);
        const double weight = 1.0 / d_frames;
        return d_noise_var =
                   (1 - weight) * d_noise_var + weight * residual / d_spare_symbols;
    }

    //! From the least-squares estimate to the LMMSE one.
    void shrink(double noise_var)
    {
        const double measured = d_adjoint.squaredNorm() / d_adjoint.size();
        // The measured power includes the error's; the floor keeps the rest above zero.
        const double power = d_settings.channel_power.value_or(
            std::max(measured - noise_var * d_noise_gain, 0.01 * measured));
        if (!(power > 0))
            return;
        d_loaded_gram = d_gram;
        d_loaded_gram.diagonal().array() += noise_var / power;
        solve_with(d_loaded.compute(d_loaded_gram));
    }

    estimator_settings d_settings;
    matrix d_pilots;
    matrix d_gram;
    Eigen::LLT<matrix> d_plain;
    matrix d_received;
    int d_spare_symbols; //!< the residual's degrees of freedom
    double d_noise_gain; //!< a least-squares gain's mean error variance, at unit noise
    int d_frames = 0;
    double d_noise_var = 0;

    // Kept between frames so that none but the first allocates.
    matrix d_matched;
    matrix d_adjoint;
    matrix d_loaded_gram;
    Eigen::LLT<matrix> d_loaded;
    stored_matrix d_estimate;
};

channel_estimator::channel_estimator(const training& pilots,
                                     int n_rx,
                                     const estimator_settings& settings)
{
    check_link_size(pilots.n_tx, n_rx);
    check_noise_var(settings.noise_var);
    check_range("noise_frames", settings.noise_frames, 1, 1e6);
    if (const auto power = settings.channel_power;
        power && !(std::isfinite(*power) && *power > 0))
        refuse("channel_power", *power, "finite and above 0");
    if (settings.estimator == estimator_t::lmmse && !settings.noise_var &&
        pilots.length == pilots.n_tx)
        refuse("training_length",
               pilots.length,
               "above n_tx for lmmse, unless noise_var is given");
    d_impl = std::make_unique<impl>(pilots, n_rx, settings);
}

channel_estimator::~channel_estimator() = default;

channel_state channel_estimator::estimate(const cfloat* received)
{
    return d_impl->estimate(received);
}

} // namespace gr::lrmimo::kernel
