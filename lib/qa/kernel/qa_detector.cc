// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_draws.h"
#include <algorithm>
#include <cppunit/extensions/HelperMacros.h>
#include <cstring>

namespace detector_tests {

using namespace gr::lrmimo;
using bytes = std::vector<std::uint8_t>;

namespace {

constexpr reduction_t reductions[] = {
    reduction_t::none, reduction_t::vblast, reduction_t::clll, reduction_t::rlll
};

template <class Work>
void for_every_detector(Work work)
{
    qa::on_every_target([&](const std::string& target) {
        for (const reduction_t reduction : reductions)
            for (const method_t method : qa::methods)
                work(reduction,
                     method,
                     target + " " + name_of(reduction) + " " + name_of(method));
    });
}

//! Runs on streams, in calls of random length and from a reducer's results; gives rows.
bytes detect_in_pieces(const qa::link& link,
                       const kernel::detector_options& options,
                       reduction_t reduction,
                       int longest = 150)
{
    kernel::reduced_channel channel{ link.state(),
                                     { reduction, 0.99, true, link.grid.power } };
    std::vector<float> transforms(link.matrices *
                                  kernel::transform_floats(reduction, link.n_tx));
    std::vector<status_t> status(link.matrices);
    kernel::reducer(link.n_tx, link.n_rx, channel.options)
        .reduce(channel.channel, { transforms.data(), nullptr, nullptr, status.data() });
    channel.transforms = transforms.data();
    channel.status = status.data();
    kernel::detector detector(link.n_tx, link.n_rx, link.grid, options);
    detector.set_channel(channel);

    const std::size_t symbol = kernel::item_bytes(options.output) *
                               kernel::items_per_symbol(options.output, link.grid);
    bytes rows;
    qa::draws random(1);
    for (std::size_t done = 0, length = 0; done < link.vectors; done += length) {
        length = std::min<std::size_t>(1 + random.below(longest), link.vectors - done);
        // Buffers of the exact size, so that a sanitizer sees any overrun.
        std::vector<std::vector<cfloat>> in(link.n_rx, std::vector<cfloat>(length));
        std::vector<bytes> out(link.n_tx, bytes(length * symbol));
        const cfloat* in_streams[max_rx];
        void* out_streams[max_tx];
        for (int rx = 0; rx < link.n_rx; rx++) {
            for (std::size_t i = 0; i < length; i++)
                in[rx][i] = link.y[(done + i) * link.n_rx + rx];
            in_streams[rx] = in[rx].data();
        }
        std::vector<std::vector<float>> priors(link.n_tx);
        const float* prior_streams[max_tx];
        for (int tx = 0, bits = link.grid.bits; tx < link.n_tx; tx++) {
            for (std::size_t i = 0; i < length * bits && !link.priors.empty(); i++)
                priors[tx].push_back(
                    link.priors[((done + i / bits) * link.n_tx + tx) * bits + i % bits]);
            priors[tx].shrink_to_fit();
            prior_streams[tx] = priors[tx].data();
            out_streams[tx] = out[tx].data();
        }
        detector.detect(done,
                        in_streams,
                        out_streams,
                        length,
                        { link.priors.empty() ? nullptr : prior_streams });
        for (std::size_t i = 0; i < length; i++)
            for (const bytes& stream : out)
                rows.insert(
                    rows.end(), &stream[i * symbol], &stream[i * symbol] + symbol);
    }
    return rows;
}

} // namespace

class qa_detector : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_detector);
    CPPUNIT_TEST(without_noise_there_are_no_errors);
    CPPUNIT_TEST(outputs_agree_with_each_other);
    CPPUNIT_TEST(calls_and_layout_change_nothing);
    CPPUNIT_TEST(sizes_kept_in_registers_agree_with_the_general_loops);
    CPPUNIT_TEST(open_vectors_may_wait_for_each_other);
    CPPUNIT_TEST(threads_change_nothing);
    CPPUNIT_TEST(more_matrices_than_the_cache_holds);
    CPPUNIT_TEST(one_path_is_sic_and_more_are_better);
    CPPUNIT_TEST(faults_stay_with_their_samples);
    CPPUNIT_TEST(a_constellation_must_fill_a_grid);
    CPPUNIT_TEST_SUITE_END();

    void without_noise_there_are_no_errors()
    {
        const std::vector<cfloat> diamond{ 1, { 0, 1 }, -1, { 0, -1 } },
            upright{ 0, { 0, 2 } };
        const qa::link links[] = {
            { { 1, 1, 5, 7, 70 }, kernel::qam_points(1024), 140, 1 },
            { { 2, 3, 20, 1, 70 }, kernel::qam_points(256), 140, 2 },
            { { 3, 3, 2, 40, 90 }, kernel::pam_points(32), 140, 3 },
            { { 4, 4, 33, 2, 70 }, kernel::qam_points(64), 140, 4 },
            { { 5, 6, 3, 1, 20 }, diamond, 140, 5 },
            { { 2, 2, 3, 1, 20 }, upright, 140, 6 },
            { { 32, 128, 1, 1, 3 }, kernel::qam_points(16), 140, 7 }
        };
        for_every_detector(
            [&](reduction_t reduction, method_t method, const std::string& label) {
                for (const qa::link& link : links)
                    CPPUNIT_ASSERT_MESSAGE(
                        label + " " + std::to_string(link.n_tx),
                        link.sent == link.detect<int>({ method, output_t::indices32 },
                                                      reduction,
                                                      link.n_tx % 2 == 0));
            });
    }

    void outputs_agree_with_each_other()
    {
        qa::on_every_target([&](const std::string&) {
            for (const int order : { 4, 16, 64, 256 }) {
                const qa::link link(
                    { 3, 4, 9, 5, 45 }, kernel::qam_points(order), 80, order);
                const auto get = [&](auto item, output_t output) {
                    return link.detect<decltype(item)>(
                        { method_t::sic, output }, reduction_t::clll, true);
                };
                const auto symbols = get(cfloat(), output_t::symbols);
                const auto equalized = get(cfloat(), output_t::equalized);
                const auto indices = get(std::uint8_t(), output_t::indices);
                const auto bits = get(std::uint8_t(), output_t::bits);
                const auto llrs = get(float(), output_t::llr);
                for (std::size_t i = 0, at = 0; i < link.sent.size(); i++) {
                    const int label = link.sent[i];
                    CPPUNIT_ASSERT_EQUAL(label, int(indices[i]));
                    CPPUNIT_ASSERT_EQUAL(link.grid.points[label], symbols[i]);
                    CPPUNIT_ASSERT(std::abs(equalized[i] - symbols[i]) < 0.01);
                    for (int bit = order / 2; bit > 0; bit /= 2, at++) {
                        CPPUNIT_ASSERT_EQUAL(label & bit ? 1 : 0, int(bits[at]));
                        CPPUNIT_ASSERT_EQUAL(label & bit ? 10.f : -10.f, llrs[at]);
                    }
                }
            }
        });
    }

    void calls_and_layout_change_nothing()
    {
        const qa::link_shape shapes[] = { { 4, 4, 52, 1, 200 }, { 3, 3, 3, 1, 60 },
                                          { 2, 5, 40, 3, 200 }, { 2, 2, 3, 70, 300 },
                                          { 4, 4, 1, 1, 130 },  { 9, 9, 18, 1, 40 } };
        int turn = 0;
        for_every_detector(
            [&](reduction_t reduction, method_t method, const std::string& label) {
                turn++;
                for (const qa::link_shape& shape : shapes) {
                    qa::link link(shape, kernel::qam_points(16), 16, shape.vectors);
                    if (shape.matrices > 2) {
                        link.h[shape.n_tx * shape.n_rx] = NAN;
                        std::fill_n(&link.h[2 * shape.n_tx * shape.n_rx],
                                    shape.n_tx * shape.n_rx,
                                    1);
                    }
                    const kernel::detector_options options{
                        method, output_t(turn++ % 6), 5, 500
                    };
                    if (options.output == output_t::llr && int(reduction) % 2 == 0)
                        link.inform(2);
                    CPPUNIT_ASSERT_MESSAGE(
                        label + " " + name_of(options.output),
                        link.detect<std::uint8_t>(options, reduction, true) ==
                            detect_in_pieces(link, options, reduction));
                }
            });
    }

    //! Calls of one sample are too short for any loop but the general one.
    void sizes_kept_in_registers_agree_with_the_general_loops()
    {
        std::vector<qa::link> links;
        for (const int n : { 2, 3, 4, 5, 6, 7, 8 })
            for (const std::size_t hold : { 1, 3, 70 }) {
                qa::link& link =
                    links.emplace_back(qa::link_shape{ n, n, 32, hold, 400 },
                                       kernel::qam_points(hold == 3 ? 256 : 16),
                                       10,
                                       n);
                link.y[7] = INFINITY;
                link.y[99] = 1e9;
            }
        qa::on_every_target([&](const std::string& target) {
            for (const qa::link& link : links)
                for (const output_t output : { output_t::symbols, output_t::bits }) {
                    const kernel::detector_options options{ method_t::sic, output };
                    const bytes general =
                        detect_in_pieces(link, options, reduction_t::clll, 1);
                    CPPUNIT_ASSERT_MESSAGE(
                        target,
                        general == detect_in_pieces(link, options, reduction_t::clll));
                    CPPUNIT_ASSERT_MESSAGE(
                        target,
                        general ==
                            link.detect<std::uint8_t>(options, reduction_t::clll, true));
                }
        });
    }

    //! At this SNR, auto settles most vectors at once and collects the others.
    void open_vectors_may_wait_for_each_other()
    {
        const kernel::detector_options options{ method_t::automatic, output_t::llr };
        for (const std::size_t hold : { 1, 5, 200 }) {
            qa::link link({ 3, 3, 48, hold, 1500 }, kernel::qam_points(16), 25, hold);
            if (hold == 5)
                link.inform(0.3);
            qa::on_every_target([&](const std::string& target) {
                const bytes alone = detect_in_pieces(link, options, reduction_t::clll, 1);
                CPPUNIT_ASSERT_MESSAGE(
                    target,
                    alone == detect_in_pieces(link, options, reduction_t::clll, 700));
                CPPUNIT_ASSERT_MESSAGE(
                    target,
                    alone == link.detect<std::uint8_t>(options, reduction_t::clll, true));
            });
        }
    }

    void threads_change_nothing()
    {
        int turn = 0;
        for (const method_t method : qa::methods)
            for (const std::size_t hold : { 1, 64, 300 }) {
                qa::link link({ 3, 4, 70, hold, 2500 }, kernel::qam_points(16), 14, hold);
                link.h[12] = NAN;
                std::fill_n(&link.h[24], 12, 1);
                kernel::detector_options options{
                    method, output_t(turn++ % 7 % 6), 5, 60
                };
                if (options.output == output_t::llr)
                    link.inform(2);
                const auto run = [&](int threads) {
                    options.threads = threads;
                    kernel::detector_counts counts;
                    const bytes rows = link.detect<std::uint8_t>(
                        options, reduction_t::clll, true, &counts);
                    CPPUNIT_ASSERT(
                        rows == detect_in_pieces(link, options, reduction_t::clll, 2500));
                    return std::tuple(rows,
                                      counts.erased,
                                      counts.regularised,
                                      counts.searched,
                                      counts.exhausted);
                };
                const auto alone = run(1);
                CPPUNIT_ASSERT_MESSAGE(name_of(method),
                                       alone == run(2) && alone == run(5));
            }
    }

    void more_matrices_than_the_cache_holds()
    {
        const qa::link link({ 8, 8, 26001, 1, 26200 }, kernel::qam_points(4), 140, 1);
        CPPUNIT_ASSERT(link.sent ==
                       link.detect<int>({ method_t::sic, output_t::indices32 },
                                        reduction_t::vblast,
                                        false));
    }

    void one_path_is_sic_and_more_are_better()
    {
        const qa::link link({ 4, 4, 1000, 1, 1000 }, kernel::qam_points(16), 18, 1);
        qa::on_every_target([&](const std::string& target) {
            for (const reduction_t reduction : reductions) {
                const auto run = [&](method_t method, int paths, bool mmse) {
                    return link.detect<int>(
                        { method, output_t::indices32, paths }, reduction, mmse);
                };
                CPPUNIT_ASSERT_MESSAGE(target,
                                       run(method_t::kbest, 1, false) ==
                                           run(method_t::sic, 1, false));
                const auto exact = run(method_t::ml, 1, true);
                std::vector<int> misses;
                for (const int paths : { 1, 4, 13, 64 }) {
                    const auto labels = run(method_t::kbest, paths, true);
                    misses.push_back(0);
                    for (std::size_t i = 0; i < labels.size(); i++)
                        misses.back() += labels[i] != exact[i];
                }
                CPPUNIT_ASSERT_MESSAGE(target,
                                       std::is_sorted(misses.rbegin(), misses.rend()));
                CPPUNIT_ASSERT_MESSAGE(target,
                                       2 * misses[1] < misses[0] && misses[3] < 40);
            }
        });
    }

    void faults_stay_with_their_samples()
    {
        qa::link link({ 2, 2, 6, 4, 24 }, kernel::qam_points(16), 100, 1);
        link.h[4] = INFINITY;
        std::fill_n(&link.h[12], 4, 0);
        link.y[2 * 17] = NAN;
        link.y[2 * 18] = -INFINITY;
        link.y[2 * 19] = 3e38;
        for_every_detector(
            [&](reduction_t reduction, method_t method, const std::string& label) {
                kernel::detector_counts counts;
                const auto labels = link.detect<int>(
                    { method, output_t::indices32 }, reduction, true, &counts);
                CPPUNIT_ASSERT_MESSAGE(label,
                                       counts.erased == 4 && counts.regularised == 4);
                for (int i = 0; i < 48; i++) {
                    const int vector = i / 2;
                    if (vector / 4 == 3 || (vector >= 17 && vector <= 19))
                        CPPUNIT_ASSERT_MESSAGE(label, labels[i] >= 0 && labels[i] < 16);
                    else
                        CPPUNIT_ASSERT_EQUAL_MESSAGE(
                            label, vector / 4 == 1 ? 0 : link.sent[i], labels[i]);
                }
                for (const output_t output : { output_t::llr, output_t::equalized })
                    for (const float value :
                         link.detect<float>({ method, output }, reduction, true))
                        CPPUNIT_ASSERT_MESSAGE(label, std::isfinite(value));
            });
    }

    void a_constellation_must_fill_a_grid()
    {
        std::vector<cfloat> psk(8);
        for (int i = 0; i < 8; i++)
            psk[i] = std::polar(1.0, i * M_PI / 4);
        const std::vector<cfloat> refused[] = { psk,        {},
                                                { 1 },      { 0, 1, 2 },
                                                { 1, 1 },   { 0, 1, 2, 4 },
                                                { 0, NAN }, { 0, 1, 1, 3 } };
        for (const auto& points : refused)
            CPPUNIT_ASSERT_THROW(kernel::grid{ points }, std::invalid_argument);
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_detector);

} // namespace detector_tests
