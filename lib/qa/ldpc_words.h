// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Noisy words of an LDPC code, and the decoders that tests and benchmarks compare on
// them.
#include "link_draws.h"
#include "phy/coding/ldpc_decoder.h"
#include "phy/math/vector_math.h"

namespace gr::lrmimo::qa {

//! A random codeword as BPSK in white noise. Its LLRs are log P(1)/P(0).
struct noisy_word {
    noisy_word(const ofdm::ldpc_matrix& matrix, double ebn0_db, draws& random)
        : bits(matrix.length())
    {
        std::generate_n(
            bits.begin(), matrix.plain_length(), [&] { return random.below(2); });
        matrix.encode(bits.data());
        const double snr =
            std::pow(10, ebn0_db / 10) * matrix.plain_length() / matrix.length();
        for (const int bit : bits)
            llrs.push_back(4 * snr * (2 * bit - 1 + random.gaussian(1 / snr).real()));
    }

    std::vector<std::uint8_t> bits;
    std::vector<float> llrs;
};

//! The bits that each check sums.
inline std::vector<std::vector<int>> checks_of(const ofdm::ldpc_matrix& matrix)
{
    std::vector<std::vector<int>> checks;
    for (const auto& layer : matrix.layers)
        for (int row = 0; row < matrix.lifting; row++) {
            checks.emplace_back();
            for (const auto [column, shift] : layer)
                checks.back().push_back(column * matrix.lifting +
                                        (row + shift) % matrix.lifting);
        }
    return checks;
}

//! Each of these decoders maps a word's LLRs to its bits.
class our_ldpc_decoder
{
public:
    explicit our_ldpc_decoder(const ofdm::ldpc_matrix& matrix) : d_matrix(matrix) {}

    std::vector<std::uint8_t> operator()(const std::vector<float>& llrs) const
    {
        std::vector<std::uint8_t> bits(llrs.size());
        std::vector<ofdm::belief> word(llrs.size() + ofdm::belief_margin);
        ofdm::quantize(llrs.data(), ofdm::soft_steps, bits.data(), bits.size());
        std::transform(bits.begin(), bits.end(), word.begin(), ofdm::belief_of);
        ofdm::ldpc_decode(d_matrix, word.data());
        std::transform(word.begin(),
                       word.end() - ofdm::belief_margin,
                       bits.begin(),
                       [](ofdm::belief value) { return value < 0; });
        return bits;
    }

private:
    const ofdm::ldpc_matrix& d_matrix;
};

//! The sum-product algorithm in double precision, with up to 50 layered iterations, which
//! do the work of about 100 flooding ones.
class belief_propagation
{
public:
    explicit belief_propagation(const ofdm::ldpc_matrix& matrix)
        : d_checks(checks_of(matrix))
    {
    }

    std::vector<std::uint8_t> operator()(const std::vector<float>& llrs) const
    {
        std::vector<double> beliefs(llrs.begin(), llrs.end());
        std::vector<std::array<double, ofdm::ldpc_matrix::columns>> messages(
            d_checks.size());
        for (int iteration = 0; iteration < 50 && !is_codeword(beliefs); iteration++)
            for (std::size_t check = 0; check < d_checks.size(); check++)
                update(d_checks[check], messages[check].data(), beliefs);
        std::vector<std::uint8_t> bits(beliefs.size());
        std::transform(beliefs.begin(), beliefs.end(), bits.begin(), [](double llr) {
            return llr > 0;
        });
        return bits;
    }

private:
    static void
    update(const std::vector<int>& bits, double* messages, std::vector<double>& beliefs)
    {
        double product = 1 - 1e-15;
        for (std::size_t edge = 0; edge < bits.size(); edge++) {
            beliefs[bits[edge]] -= messages[edge];
            product *= messages[edge] = -std::tanh(beliefs[bits[edge]] / 2 + 1e-12);
        }
        for (std::size_t edge = 0; edge < bits.size(); edge++)
            beliefs[bits[edge]] += messages[edge] =
                -2 * std::atanh(product / messages[edge]);
    }

    bool is_codeword(const std::vector<double>& beliefs) const
    {
        return std::all_of(
            d_checks.begin(), d_checks.end(), [&](const std::vector<int>& bits) {
                return std::count_if(bits.begin(),
                                     bits.end(),
                                     [&](int bit) { return beliefs[bit] > 0; }) %
                           2 ==
                       0;
            });
    }

    std::vector<std::vector<int>> d_checks;
};

} // namespace gr::lrmimo::qa
