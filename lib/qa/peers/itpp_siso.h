// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/trellis.h"
#include <itpp/comm/siso.h>

namespace gr::lrmimo::qa {

//! IT++'s max-log decoder for our code. Its LLRs have the same sign as ours.
struct itpp_siso {
    explicit itpp_siso(const std::vector<float>& llrs)
        : input(llrs.size()), priors(itpp::zeros(llrs.size() / ofdm::inverse_rate))
    {
        std::copy(llrs.begin(), llrs.end(), input._data());
        itpp::bmat taps(ofdm::inverse_rate, ofdm::constraint_length);
        for (int k = 0; k < taps.rows(); k++)
            for (int age = 0; age < taps.cols(); age++)
                taps(k, age) = ofdm::generators[k] >> age & 1;
        siso.set_generators(taps);
        siso.set_map_metric("maxlogMAP");
    }

    void decode() { siso.nsc(extrinsic, message_llrs, input, priors, true); }

    itpp::SISO siso;
    itpp::vec input, priors, extrinsic, message_llrs;
};

} // namespace gr::lrmimo::qa
