// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/detector.h>

namespace gr::lrmimo::kernel {

//! The share by which a rival must be farther for the proof of ML to count it out.
constexpr float proof_margin = 0x1p-9f;

//! The ways from samples to an output.
enum class route_t {
    linear, //!< the unbiased linear estimate itself, or its LLRs
    sliced, //!< round each layer, with or without cancellation
    proven, //!< cancel, prove the answer nearest, and search where that fails
    listed, //!< follow several paths
};

/*!
 * \brief What a detector's settings come to, and where a prepared matrix keeps what.
 *
 * Detection works in grid units, where y gain + centre = H x + noise with x a vector of
 * Gaussian integers and H normalised. Layers are numbered in the order of detection.
 */
struct plan {
    plan(int n_tx,
         int n_rx,
         const grid& constellation,
         const detector_options& options,
         reduction_t asked,
         bool whitened);

    int n_tx;
    int n_rx;
    detector_options options;
    reduction_t reduction; //!< none on the linear route, where U would cancel out
    bool whitened;

    route_t route;
    bool soft;      //!< writes LLRs
    bool cancels;   //!< a layer's row goes on over the layers before it
    bool limits;    //!< U is a permutation, so layers can be limited to the constellation
    int paths;      //!< on the listed route
    int parts;      //!< 1 on the real model, else 2
    int layers;     //!< n_tx, or twice that on the real model
    int inputs;     //!< n_rx, likewise
    int per_symbol; //!< floats for one symbol; 0 if the result is a cell of the grid

    // Offsets in a prepared matrix. It starts with the row of each layer: a bias, the
    // filter, and the negated mu of each layer before it. Unneeded parts take no room.
    int transform; //!< U, in C order
    int weights;   //!< what a layer's squared error counts for
    int slack;     //!< how much rounding may have changed a distance
    int weakest;   //!< the stream that suffers most from the others
    int gain;
    int inverse_noise;
    int channel; //!< -H, complex, in C order
    int centre;  //!< complex
    int adjoint; //!< H^H, complex, in C order
    int column_norms;
    int whitener; //!< the lower triangle, by rows
    int size;

    int row_length(int layer) const { return inputs + (cancels ? layer : 0); }
};

} // namespace gr::lrmimo::kernel
