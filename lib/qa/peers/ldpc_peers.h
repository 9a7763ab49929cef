// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The LDPC decoders of IT++ and of gr-fec, with their usual 50 flooding iterations at
// most. Each maps a word's LLRs, log P(1)/P(0), to its bits.
#include "ldpc_words.h"
#include <filesystem>
#include <itpp/comm/ldpc.h>
#include <unistd.h>

#undef GF2MAT_H // both libraries guard a header with this name
#include <gnuradio/fec/awgn_bp.h>

namespace gr::lrmimo::qa {

inline itpp::LDPC_Parity itpp_parity_of(const ofdm::ldpc_matrix& matrix)
{
    itpp::LDPC_Parity parity(matrix.parity_length(), matrix.length());
    int row = 0;
    for (const std::vector<int>& bits : checks_of(matrix)) {
        for (const int bit : bits)
            parity.set(row, bit, 1);
        row++;
    }
    return parity;
}

class itpp_ldpc_decoder
{
public:
    explicit itpp_ldpc_decoder(const ofdm::ldpc_matrix& matrix)
        : d_parity(itpp_parity_of(matrix)), d_code(&d_parity, nullptr, false)
    {
        d_code.set_exit_conditions(50, true, true);
    }

    std::vector<std::uint8_t> operator()(const std::vector<float>& llrs)
    {
        itpp::QLLRvec in(int(llrs.size())), out;
        const itpp::LLR_calc_unit units = d_code.get_llrcalc();
        for (int bit = 0; bit < in.size(); bit++)
            in(bit) = units.to_qllr(-llrs[bit]);
        d_code.bp_decode(in, out);
        std::vector<std::uint8_t> bits(llrs.size());
        for (int bit = 0; bit < out.size(); bit++)
            bits[bit] = out(bit) < 0;
        return bits;
    }

private:
    itpp::LDPC_Parity d_parity;
    itpp::LDPC_Code d_code;
};

//! What its block ldpc_decoder runs. It fails on large wrong LLRs, so they are clipped.
class gr_fec_ldpc_decoder
{
public:
    explicit gr_fec_ldpc_decoder(const ofdm::ldpc_matrix& matrix)
    {
        const auto path = std::filesystem::temp_directory_path() /
                          ("lrmimo-" + std::to_string(getpid()) + ".alist");
        itpp_parity_of(matrix).save_alist(path);
        d_decoder = decoder_of<awgn_bp>(alist(path.c_str()));
        std::filesystem::remove(path);
        d_decoder.set_K(matrix.plain_length());
        d_decoder.set_max_iterations(50);
    }

    std::vector<std::uint8_t> operator()(std::vector<float> llrs)
    {
        for (float& llr : llrs)
            llr = std::clamp(-llr, -10.0F, 10.0F);
        int iterations = 0;
        return d_decoder.decode(llrs, &iterations);
    }

private:
    //! Later releases of GNU Radio 3.10 take no noise level.
    template <class Decoder>
    static Decoder decoder_of(const alist& checks)
    {
        if constexpr (std::is_constructible_v<Decoder, alist, float>)
            return Decoder(checks, std::sqrt(0.5F));
        else
            return Decoder(checks);
    }

    awgn_bp d_decoder;
};

} // namespace gr::lrmimo::qa
