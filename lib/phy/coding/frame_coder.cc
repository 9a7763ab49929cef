// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/frame_coder.h"
#include "phy/coding/codes.h"
#include "phy/math/vector_math.h"

namespace gr::lrmimo::ofdm {

static bit_buffer soft_bits_of(const float* llrs, int count)
{
    bit_buffer soft(count);
    quantize(llrs, soft_steps, soft.data(), count);
    return soft;
}

frame_coder::frame_coder(code_t code, code_rate_t rate, int plain_bits, int granule)
    : d_code(code_of(code, rate)),
      d_block{ plain_bits,
               std::max(granule, 1),
               granule > 0 ? std::nullopt : std::optional(false) }
{
    check_range("frame_bits", plain_bits, 1, 1 << 20);
    check_range("granule", granule, 0, 1 << 20);
}

int frame_coder::sent_bits() const { return d_code.sent_length(d_block); }

void frame_coder::encode(const std::uint8_t* plain, std::uint8_t* sent) const
{
    std::copy_n(d_code.encode({ plain, plain + plain_bits() }, d_block).begin(),
                sent_bits(),
                sent);
}

void frame_coder::decode(const float* llrs, std::uint8_t* plain) const
{
    std::copy_n(d_code.decode(soft_bits_of(llrs, sent_bits()), d_block).plain.begin(),
                plain_bits(),
                plain);
}

void frame_coder::priors(const float* llrs, float* priors) const
{
    const auto decided = d_code.decode_softly(soft_bits_of(llrs, sent_bits()), d_block);
    std::copy_n(decided.value().priors.begin(), sent_bits(), priors);
}

} // namespace gr::lrmimo::ofdm
