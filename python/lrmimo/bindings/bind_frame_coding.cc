// SPDX-License-Identifier: GPL-3.0-or-later

// Private helpers of simulation/coding.py.

#include "casts.h"
#include "phy/coding/bcjr_decoder.h"
#include "phy/coding/frame_coder.h"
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

//! Calls a coder's function on each row.
template <class In, class Out>
auto on_rows(void (ofdm::frame_coder::*function)(const In*, Out*) const,
             bool takes_sent,
             bool gives_sent)
{
    return [=](const ofdm::frame_coder& coder, const c_array<In>& rows) {
        const auto length = [&](bool is_sent) {
            return is_sent ? coder.sent_bits() : coder.plain_bits();
        };
        check_range("the number of axes", rows.ndim(), 2, 2);
        check_range("the length of a frame",
                    rows.shape(1),
                    length(takes_sent),
                    length(takes_sent));
        c_array<Out> result({ rows.shape(0), py::ssize_t(length(gives_sent)) });
        {
            const py::gil_scoped_release released;
            for (py::ssize_t k = 0; k < rows.shape(0); k++)
                (coder.*function)(rows.data(k), result.mutable_data(k));
        }
        return result;
    };
}

void bind_frame_coder(py::module& module)
{
    using self = ofdm::frame_coder;
    py::class_<self>(
        module, "_frame_coder", "The receivers' codes, on a row for each frame.")
        .def(py::init<code_t, code_rate_t, int, int>(),
             py::arg("code"),
             py::arg("code_rate"),
             py::arg("frame_bits"),
             py::arg("granule") = 0,
             "With a granule, LDPC fills whole symbols of so many bits, as in Wi-Fi.")
        .def("sent_bits", &self::sent_bits, "The length of an encoded frame.")
        .def("encode",
             on_rows(&self::encode, false, true),
             py::arg("bits"),
             "Bits to bits.")
        .def("decode",
             on_rows(&self::decode, true, false),
             py::arg("llrs"),
             "LLRs to bits.")
        .def("priors",
             on_rows(&self::priors, true, true),
             py::arg("llrs"),
             "What the code adds to each LLR, for a detector.");
}

} // namespace

void bind_frame_coding(py::module& module)
{
    module.attr("CODES") = py::tuple(py::cast(choices<code_t>::names));
    module.attr("CODE_RATES") = py::tuple(py::cast(choices<code_rate_t>::names));
    bind_frame_coder(module);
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
