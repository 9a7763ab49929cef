// SPDX-License-Identifier: GPL-3.0-or-later

// Private helpers of simulation/coding.py.

#include "casts.h"
#include "phy/coding/bcjr_decoder.h"
#include "phy/coding/gr_fec.h"

using namespace gr::lrmimo;
using namespace gr::lrmimo::bindings;

namespace {

using bytes = c_array<std::uint8_t>;

//! Runs gr-fec's encoder or decoder on each row, with no flowgraph around it.
template <auto make_coder>
bytes code_frames(const bytes& frames, int frame_bits)
{
    check_range("the number of axes", frames.ndim(), 2, 2);
    check_range("frame_bits", frame_bits, 8, 1 << 20);
    const auto coder = make_coder(frame_bits);
    const int length = coder->get_input_size();
    check_range("the length of a frame", frames.shape(1), length, length);
    bytes result({ frames.shape(0), py::ssize_t(coder->get_output_size()) });
    const py::gil_scoped_release released;
    for (py::ssize_t k = 0; k < frames.shape(0); k++)
        coder->generic_work(const_cast<std::uint8_t*>(frames.data(k)),
                            result.mutable_data(k));
    return result;
}

std::pair<c_array<float>, bytes> soft_decode_frames(const c_array<float>& llrs,
                                                    int frame_bits)
{
    check_range("the number of axes", llrs.ndim(), 2, 2);
    check_range("frame_bits", frame_bits, 1, 1 << 20);
    const int length = ofdm::coded_length(frame_bits);
    check_range("the length of a frame", llrs.shape(1), length, length);
    c_array<float> extrinsic({ llrs.shape(0), llrs.shape(1) });
    bytes bits({ llrs.shape(0), py::ssize_t(frame_bits) });
    {
        const py::gil_scoped_release released;
        ofdm::bcjr_decoder decoder;
        for (py::ssize_t k = 0; k < llrs.shape(0); k++)
            decoder.decode(llrs.data(k),
                           frame_bits,
                           extrinsic.mutable_data(k),
                           bits.mutable_data(k));
    }
    return { extrinsic, bits };
}

} // namespace

void bind_frame_coding(py::module& module)
{
    module.attr("_PRIOR_SCALE") = ofdm::bcjr_decoder::prior_scale;
    module.def("_encode_frames",
               &code_frames<ofdm::make_convolutional_encoder>,
               py::arg("frames"),
               py::arg("frame_bits"),
               "Rows of bits to rows of the terminated rate 1/2, K = 7 code.");
    module.def(
        "_decode_frames",
        &code_frames<ofdm::make_viterbi_decoder>,
        py::arg("frames"),
        py::arg("frame_bits"),
        "Rows of soft bits, from 0 for a sure 0 to 255 for a sure 1, to rows of bits.");
    module.def(
        "_soft_decode_frames",
        &soft_decode_frames,
        py::arg("llrs"),
        py::arg("frame_bits"),
        "Rows of LLRs, log P(1)/P(0), to rows of extrinsic LLRs and rows of bits.");
}
