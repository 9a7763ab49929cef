// SPDX-License-Identifier: GPL-3.0-or-later
//
// Feeds the tag readers, and gives what they accept to a detector. The readers may throw
// std::invalid_argument and nothing else; the detector must give valid outputs.
//
// The input picks a PMT's structure. It is not deserialised: that would test GNU Radio.
#include "tags/stamp.h"
#include <cmath>
#include <cstdlib>
#include <fuzzer/FuzzedDataProvider.h>
#include <gnuradio/lrmimo/csi_tag.h>
#include <gnuradio/lrmimo/kernel/conditioning.h>
#include <gnuradio/lrmimo/kernel/detector.h>
#include <gnuradio/lrmimo/lr_basis_tag.h>

using namespace gr::lrmimo;

namespace {

//! Makes values that are mostly well formed, so that the deep checks are reached.
class tag_maker
{
public:
    tag_maker(const std::uint8_t* data, std::size_t size) : d_input(data, size) {}

    int pick(int low, int high) { return d_input.ConsumeIntegralInRange(low, high); }

    template <class Choice>
    Choice choose()
    {
        return static_cast<Choice>(pick(0, choices<Choice>::names.size() - 1));
    }

    //! A small whole number or, now and then, any bit pattern.
    template <class Number>
    Number number()
    {
        const int code = pick(0, 255);
        Number value = static_cast<Number>((code + 4) % 9 - 4);
        if (code > 240)
            d_input.ConsumeData(&value, sizeof value);
        return value;
    }

    template <class Number>
    std::vector<Number> numbers(std::size_t length)
    {
        std::vector<Number> values(length);
        for (Number& value : values)
            value = number<Number>();
        return values;
    }

    pmt::pmt_t csi(int n_tx, int n_rx, int count)
    {
        if (is_odd_one())
            return anything(0);
        pmt::pmt_t dict = pmt::make_dict();
        add(dict, "H", gains(count * n_rx * n_tx));
        add(dict, "hold", pmt::from_long(pick(1, 20)));
        add(dict, "offset", pmt::from_long(number<long>()));
        if (pick(0, 1))
            add(dict, "noise_var", pmt::from_double(number<double>()));
        if (pick(0, 3) == 3)
            add(dict, "noise_cov", gains((pick(0, 1) ? count : 1) * n_rx * n_rx));
        add(dict, "stamp", pmt::from_uint64(pick(0, 1)));
        return dict;
    }

    pmt::pmt_t basis(int n_tx, int n_rx, int count)
    {
        const auto reduction = choose<reduction_t>();
        const auto transforms =
            numbers<float>(count * kernel::transform_floats(reduction, n_tx));
        pmt::pmt_t dict = is_odd_one() ? anything(0) : pmt::make_dict();
        add(dict, "version", pmt::from_long(1));
        if (is_odd_one())
            add(dict, "fault", anything(0));
        add(dict, "n_tx", pmt::from_long(n_tx));
        add(dict, "n_rx", pmt::from_long(n_rx));
        add(dict, "csi", csi(n_tx, n_rx, count));
        add(dict, "reduction", pmt::intern(name_of(reduction)));
        add(dict, "delta", pmt::from_double(0.99));
        add(dict, "mmse", pmt::from_bool(pick(0, 1)));
        add(dict, "symbol_energy", pmt::from_double(1));
        add(dict, "U", pmt::init_f32vector(transforms.size(), transforms));
        add(dict, "status", pmt::init_u8vector(count, numbers<std::uint8_t>(count)));
        add(dict, "position", pmt::from_uint64(number<std::uint64_t>()));
        return dict;
    }

private:
    bool is_odd_one() { return pick(0, 255) > 247; }

    void add(pmt::pmt_t& dict, const char* key, const pmt::pmt_t& value)
    {
        dict = pmt::cons(pmt::cons(pmt::intern(key), is_odd_one() ? anything(0) : value),
                         dict);
    }

    pmt::pmt_t gains(std::size_t length)
    {
        const std::vector<float> parts = numbers<float>(2 * length);
        return pmt::init_c32vector(length, reinterpret_cast<const cfloat*>(parts.data()));
    }

    pmt::pmt_t list(int depth)
    {
        pmt::pmt_t vector = pmt::make_vector(pick(0, 4), pmt::PMT_NIL);
        for (std::size_t i = 0; i < pmt::length(vector); i++)
            pmt::vector_set(vector, i, anything(depth + 1));
        return vector;
    }

    pmt::pmt_t anything(int depth)
    {
        switch (pick(0, depth < 5 ? 13 : 10)) {
        case 0:
            return pmt::PMT_NIL;
        case 1:
            return pmt::PMT_T;
        case 2:
            return pmt::intern("text");
        case 3:
            return pmt::from_long(number<long>());
        case 4:
            return pmt::from_uint64(number<std::uint64_t>());
        case 5:
            return pmt::from_double(number<double>());
        case 6:
            return pmt::from_complex(number<double>(), 1);
        case 7:
            return gains(pick(0, 12));
        case 8:
            return pmt::make_c64vector(pick(0, 12), number<double>());
        case 9:
            return pmt::make_f32vector(pick(0, 12), 1);
        case 10:
            return pmt::make_u8vector(pick(0, 250), 200);
        case 11:
            return list(depth);
        case 12:
            return pmt::to_tuple(list(depth));
        default:
            const pmt::pmt_t head = anything(depth + 1);
            return pmt::cons(head, anything(depth + 1));
        }
    }

    FuzzedDataProvider d_input;
};

void require(bool holds)
{
    if (!holds)
        std::abort();
}

//! The reader's result, or none if it refused.
template <class Reader>
auto attempt(Reader reader) -> std::optional<decltype(reader())>
{
    try {
        return reader();
    } catch (const std::invalid_argument&) {
        return {};
    }
}

void detect(kernel::detector& detector,
            tag_maker& maker,
            int n_tx,
            int n_rx,
            std::uint64_t position)
{
    constexpr int length = 21, most_words = 4; // the LLRs of 16-QAM
    const auto y = maker.numbers<float>(2 * length * n_rx);
    std::vector<float> out(length * n_tx * most_words);
    detector.detect_rows(
        position, reinterpret_cast<const cfloat*>(y.data()), out.data(), length);

    const output_t output = detector.options().output;
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(out.data());
    if (output == output_t::indices || output == output_t::indices32 ||
        output == output_t::bits)
        require(*std::max_element(bytes, bytes + sizeof(float) * out.size()) < 16);
    for (const float value : out)
        require(std::isfinite(value));
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    tag_maker maker(data, size);
    const int n_tx = maker.pick(1, 5), n_rx = n_tx + maker.pick(0, 2),
              count = maker.pick(1, 3);
    const auto points = maker.pick(0, 1) ? kernel::qam_points(16) : kernel::pam_points(2);
    kernel::detector detector(
        n_tx,
        n_rx,
        kernel::grid(points),
        { maker.choose<method_t>(), maker.choose<output_t>(), maker.pick(1, 8), 300 });
    const kernel::reducer_options options{ maker.choose<reduction_t>(),
                                           1,
                                           maker.pick(0, 1) == 1 };

    const bool is_basis = maker.pick(0, 1);
    const pmt::pmt_t value =
        is_basis ? maker.basis(n_tx, n_rx, count) : maker.csi(n_tx, n_rx, count);
    attempt([&] { return read_csi_offset(value); });
    if (const auto channel = attempt([&] { return read_csi(value, n_tx, n_rx); })) {
        detector.set_channel(*channel, options);
        detect(detector, maker, n_tx, n_rx, 0);
        kernel::measure_conditioning(*channel, n_tx, n_rx, options);
    }
    if (const auto basis = attempt([&] { return read_lr_basis(value, n_tx, n_rx); })) {
        detector.set_channel(basis->reduced);
        detect(detector, maker, n_tx, n_rx, basis->position);
    }

    repeat_filter repeats;
    require(!repeats.is_repeat(value));
    repeats.is_repeat(maker.csi(n_tx, n_rx, count));
    return 0;
}
