// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/puncturing.h"
#include <gnuradio/lrmimo/kernel/ofdm_layout.h>

namespace gr::lrmimo::ofdm {

constexpr int max_fft_len = 2048;
constexpr double two_pi = 6.283185307179586;

//! Without its whole turns, an angle fits single precision, which is several times
//! faster.
inline cfloat phasor(double angle)
{
    const double turns = angle * (1 / two_pi) + 0x1.8p52 - 0x1.8p52; // rounded
    return std::polar(1.0F, float(angle - turns * two_pi));
}

//! Refuses known symbols whose energy is zero or not finite.
void check_signal(const std::string& name, const std::vector<cfloat>& values);

using bytes = std::vector<std::uint8_t>;

//! What a frame says about its payload.
struct frame_header {
    int length = 0; //!< of the packet, in bytes
    int sequence = 0;
    bool coded = true;
    int bits_per_symbol = 0;

    //! Against impulses, the head (preamble, training and header) is sent twice, and the
    //! payload is interleaved across its symbols.
    bool sturdy = false;
    bool second_head = false;

    puncturing_pattern puncturing = unpunctured;
    int symbol_multiple = 1; //!< the payload has a multiple of this many symbols
};

//! One data subcarrier of a header symbol, which carries one coded bit as BPSK.
struct header_cell {
    int bit;
    int stream;
    float one; //!< what is sent for a 1; a 0 is its negative
};

/*!
 * \brief All that the stages of the PHY know about a kind of frame.
 *
 * A format sets the fields down to `header_map`, calls derive_tables(), and supplies the
 * virtual functions. Times are samples into the frame, and bits lie one to a byte.
 */
struct frame_format {
    //! Takes and checks the layout's lengths.
    frame_format(int streams, const ofdm_layout& layout);
    virtual ~frame_format() = default;

    //! A packet's plain_bits() with their checksum, and back; false if that is wrong.
    //! Any further bits that scramble() gives are coded to fill the last symbol.
    virtual bytes scramble(const frame_header& head, bytes packet) const = 0;
    virtual bool
    descramble(const frame_header& head, const bytes& bits, bytes& packet) const = 0;
    virtual int plain_bits(const frame_header& head) const = 0;

    //! Where each coded bit of a symbol goes, in subcarriers x n_tx x bits_per_symbol.
    virtual std::vector<int> interleaver(int bits_per_symbol) const = 0;

    //! What else fills the last symbol, by its place among the coded bits.
    virtual bool padding_bit(std::size_t /*index*/) const { return false; }

    int n_tx;
    int fft_len;
    int cp_len;
    int training_cp_len;
    int repeats;
    int slots = 0;
    int n_data = 0;
    int n_pilots = 0;

    std::vector<int> subcarriers; //!< signed: those of the data, then those of the pilots
    std::vector<float> frequencies; //!< the same, for arithmetic
    std::vector<int> bins;          //!< the same as FFT bins
    std::vector<int> ascending;     //!< places in `subcarriers`, from the lowest one up
    std::vector<cfloat> pilots;     //!< patterns, used in turn, x n_tx x n_pilots
    std::vector<float> polarity;
    std::vector<cfloat> preamble;
    std::vector<cfloat> training;
    int cyclic_delay = 0; //!< of each stream's preamble behind the one before
    std::array<int, max_ofdm_streams> stream_delays{}; //!< cyclic, from the training on
    int interlude = 0; //!< samples between the preamble and the training
    int timing_reach;  //!< how far the training may move the start of a frame
    bool has_one_oscillator = false; //!< so that all streams have the same phase error

    //! Then the estimate takes the noise to be white unless it is clearly not, and fits
    //! polynomials to the gains. That suits at most a hundred subcarriers or so.
    bool has_brief_training = false;

    int header_bits = 0;
    std::vector<header_cell> header_map; //!< header symbols x data subcarriers

    std::vector<cfloat> unmixing; //!< from slots to gains: n_tx x slots x subcarriers
    double estimate_noise = 0;    //!< what the gains' errors add, as a share of the noise
    std::vector<double> training_time; //!< when each stream's gains are measured

    //! Where the known symbols' FFTs start: the slots', then the preamble's if need be.
    std::vector<int> training_windows;
    int first_paired = 0; //!< from this window on, each two hold the same symbol

    int n_used() const { return n_data + n_pilots; }
    int bin(int subcarrier) const { return (subcarrier % fft_len + fft_len) % fft_len; }

    //! The phase by which a shift of one sample turns subcarriers[place].
    double turn(int place) const { return two_pi * subcarriers[place] / fft_len; }

    //! For the first `count` places, `scale` turned as by a shift of `samples`.
    void shift_phasors(double samples, cfloat scale, cfloat* phasors, int count) const;

    //! Known symbols are cut this early, to lie mid-way in their longer cyclic prefix.
    int training_advance() const { return (training_cp_len - cp_len) / 2; }

    int preamble_len() const
    {
        return preamble.empty() ? 0 : training_cp_len + 2 * fft_len;
    }
    int slot_len() const { return training_cp_len + repeats * fft_len; }
    int slot_start(int slot) const
    {
        return preamble_len() + interlude + slot * slot_len();
    }
    int symbol_len() const { return cp_len + fft_len; }

    //! Symbols count from the first behind the training.
    std::int64_t symbol_start(std::int64_t symbol) const
    {
        return slot_start(slots) + symbol * symbol_len();
    }
    std::int64_t symbol_window(int symbol) const { return symbol_start(symbol) + cp_len; }

    float pilot_sign(int symbol) const { return polarity[symbol % int(polarity.size())]; }

    const cfloat* training_of(int slot, int stream) const
    {
        return &training[(slot * n_tx + stream) * fft_len];
    }

    //! The spectrum that opens a frame twice.
    std::vector<cfloat> opening() const
    {
        return preamble.empty() ? first_slot() : preamble;
    }

    //! What the strongest stream sends in the first slot.
    std::vector<cfloat> first_slot() const;

    int pilot_patterns() const { return int(pilots.size()) / (n_tx * n_pilots); }

    cfloat pilot_of(int pattern, int pilot, int stream) const
    {
        return pilots[(pattern * n_tx + stream) * n_pilots + pilot];
    }

    cfloat pilot_value(int symbol, int pilot, int stream) const
    {
        return pilot_of(symbol % pilot_patterns(), pilot, stream) * pilot_sign(symbol);
    }

    int header_symbols() const { return int(header_map.size()) / n_data; }
    int head_len() const { return symbol_start(header_symbols()); }
    int payload_symbols(const frame_header& head) const;

protected:
    void place_subcarriers(std::vector<int> data, const std::vector<int>& pilot_list);
    void derive_tables();
};

//! A format whose one header says all that changes from frame to frame. It can use
//! frame_modulator and frame_demodulator, which take such a frame through the stages.
struct single_header_format : frame_format {
    using frame_format::frame_format;

    //! The header's bits before coding, and back; nothing if they are damaged or foreign.
    virtual bytes write_header(const frame_header& head) const = 0;
    virtual std::optional<frame_header> read_header(const bytes& bits) const = 0;
};

} // namespace gr::lrmimo::ofdm
