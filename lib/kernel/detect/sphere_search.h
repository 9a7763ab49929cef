// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/labelling.h"

namespace gr::lrmimo::kernel {

/*!
 * \brief Schnorr-Euchner search inside the constellation, in double precision.
 *
 * It works on the real model of the original basis, where the constellation is a box, in
 * grid units: y = H (x + offset) + w. H may be singular. No call allocates.
 */
class sphere_search
{
public:
    sphere_search(int n_tx, int n_rx, const grid& constellation, int node_budget);

    //! H is in C order. Repeating the last one costs only a comparison.
    void set_channel(const cfloat* h);

    //! Improves `cells` to the ML decision. Returns false if the nodes ran out first.
    bool decide(const std::complex<double>* y, int* cells);

    //! Exact clipped max-log LLRs, by one search that starts from `cells`. Returns the
    //! same.
    bool find_llrs(const std::complex<double>* y,
                   const int* cells,
                   double inverse_noise,
                   double clip,
                   float* llrs);

private:
    //! One axis of one stream.
    struct layer {
        int stream;
        int axis;
        int top;       //!< its highest level
        double weight; //!< the squared norm of its Gram-Schmidt vector
    };

    //! Where the search stands on a layer.
    struct cursor {
        double centre;
        double above; //!< the distance of the layers above
        int below_next;
        int above_next;
    };

    class nearest_point;
    class bit_rivals;

    void factor();
    double start_from(const std::complex<double>* y, const int* cells);
    double centre_of(std::size_t index) const;
    void enter(int index, double above);
    void write_cells(int* cells) const;

    template <class Goal>
    bool walk(Goal& goal, int& nodes, int limit);

    const grid& d_grid;
    int d_n_tx;
    int d_n_rx;
    int d_node_budget;
    std::vector<label_class> d_by_level[2]; //!< of each column, and of each row

    std::vector<cfloat> d_h;
    std::vector<layer> d_layers;
    std::vector<double> d_q;     //!< a row for each layer, divided by its weight
    std::vector<double> d_mu;    //!< row j: the share of each later layer in layer j
    std::vector<double> d_shift; //!< what the grid's offset takes from each centre
    std::vector<double> d_filtered;
    std::vector<double> d_levels; //!< the point in hand
    std::vector<cursor> d_cursors;
    std::vector<double> d_rivals;
};

} // namespace gr::lrmimo::kernel
