// SPDX-License-Identifier: GPL-3.0-or-later
// Usage: lrmimo_ldpc_bench [--brief]
// For each rate of the LDPC code of 1,944 bits: the Eb/N0 at which 1% of the words are
// lost, beside belief propagation in double precision, and the speed there beside IT++
// and gr-fec.
#include "peers/ldpc_peers.h"
#include <cstdio>
#include <ctime>
#include <functional>

using namespace gr::lrmimo;

namespace {

constexpr double loss = 0.01, step_db = 0.1;
constexpr std::array first_ebn0_db{ 1.3, 2.1, 2.6, 3.4 };

using decoder = std::function<std::vector<std::uint8_t>(const std::vector<float>&)>;

//! Every decoder gets the same words.
double share_lost(const decoder& decode,
                  const ofdm::ldpc_matrix& matrix,
                  double ebn0_db,
                  int words)
{
    qa::draws random(1);
    int lost = 0;
    for (int count = 0; count < words; count++) {
        const qa::noisy_word word(matrix, ebn0_db, random);
        lost += decode(word.llrs) != word.bits;
    }
    return std::max<double>(lost, 0.001) / words;
}

double needed_ebn0_db(const decoder& decode,
                      const ofdm::ldpc_matrix& matrix,
                      double at,
                      int words)
{
    double lost = share_lost(decode, matrix, at, words);
    const double step = lost > loss ? step_db : -step_db;
    for (;; at += step) {
        const double next = share_lost(decode, matrix, at + step, words);
        if ((next > loss) != (lost > loss))
            return at + step * std::log(lost / loss) / std::log(lost / next);
        lost = next;
    }
}

//! Each round gives new words to all in turn. Returns the median of each one's seconds a
//! word.
std::vector<double> seconds_of(const std::vector<decoder>& decoders,
                               const ofdm::ldpc_matrix& matrix,
                               double ebn0_db,
                               int rounds,
                               int count)
{
    qa::draws random(2);
    std::vector<std::vector<float>> times(decoders.size());
    for (int round = 0; round < rounds; round++) {
        std::vector<qa::noisy_word> words;
        while (int(words.size()) < count)
            words.emplace_back(matrix, ebn0_db, random);
        for (std::size_t who = 0; who < decoders.size(); who++) {
            const std::clock_t start = std::clock();
            for (const qa::noisy_word& word : words)
                decoders[who](word.llrs);
            times[who].push_back(float(std::clock() - start) / CLOCKS_PER_SEC / count);
        }
    }
    std::vector<double> medians(times.size());
    std::transform(
        times.begin(), times.end(), medians.begin(), [=](const std::vector<float>& own) {
            return ofdm::median_of(own.data(), rounds);
        });
    return medians;
}

} // namespace

int main(int argc, char** argv)
{
    const bool is_brief = argc > 1 && std::string(argv[1]) == "--brief";
    const int words = is_brief ? 20 : 10000;
    std::puts("| Rate | Ours (dB) | Behind BP (dB) | IT++ loses | Ours (Mb/s) | Times "
              "IT++ | Times gr-fec |\n"
              "|---|---|---|---|---|---|---|");
    for (int rate = 0; rate < int(first_ebn0_db.size()); rate++) {
        const auto& matrix = ofdm::ldpc_matrix::of(1944, code_rate_t(rate));
        const qa::our_ldpc_decoder ours(matrix);
        qa::itpp_ldpc_decoder itpp(matrix);
        qa::gr_fec_ldpc_decoder gr_fec(matrix);
        const double needed = needed_ebn0_db(ours, matrix, first_ebn0_db[rate], words);
        const double least = needed_ebn0_db(
            qa::belief_propagation(matrix), matrix, needed - step_db / 2, words);
        const auto seconds = seconds_of({ ours, std::ref(itpp), std::ref(gr_fec) },
                                        matrix,
                                        needed,
                                        is_brief ? 1 : 11,
                                        is_brief ? 1 : 40);
        std::printf("| %s | %.2f | %.2f | %.1f%% | %.0f | %.0f | %.0f |\n",
                    name_of(code_rate_t(rate)),
                    needed,
                    needed - least,
                    100 * share_lost(std::ref(itpp), matrix, needed, words),
                    matrix.plain_length() / seconds[0] / 1e6,
                    seconds[1] / seconds[0],
                    seconds[2] / seconds[0]);
        std::fflush(stdout);
    }
}
