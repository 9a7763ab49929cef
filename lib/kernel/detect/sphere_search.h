// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/labelling.h"

namespace gr::lrmimo::kernel {

/*!
 * \brief Schnorr-Euchner (1994) search inside the constellation, in double precision.
 *
 * It works on the real model of the original basis, where the constellation is a box, in
 * grid units: y = H (x + offset) + w. H may be singular. No call allocates.
 */
class sphere_search
{
public:
    sphere_search(int n_tx, int n_rx, const stream_grids& grids, int node_budget);

    //! H is in C order. Repeating the last one costs only a comparison.
    void set_channel(const cfloat* h);

    //! Improves `cells` to the ML decision. Returns false if the nodes ran out first.
    bool decide(const std::complex<double>* y, int* cells);

    //! Exact clipped max-log LLRs, by one search that starts from `cells`. Returns the
    //! same. With priors, which may be null, they are extrinsic. Padding is left alone.
    bool find_llrs(const std::complex<double>* y,
                   const int* cells,
                   double inverse_noise,
                   double clip,
                   const float* priors,
                   float* llrs);

private:
    //! One axis of one stream, as a level of the search tree. The root is the last.
    struct layer {
        int stream;
        int axis;
        double top;    //!< its highest level
        double weight; //!< the squared norm of its Gram-Schmidt vector
    };

    //! Where the search stands on a layer.
    struct cursor {
        double centre;
        double above;  //!< the distance of the layers above
        double lowest; //!< of the levels visited
        double highest;
        double next;          //!< the nearest level not yet visited
        double next_distance; //!< infinite if there is none
    };

    //! What a search for LLRs keeps for a bit, in units of distance.
    struct bit_state {
        double counter_hypothesis;
        double stake; //!< the cost of going against its prior
    };

    struct level_classes {
        explicit level_classes(const grid& grid);
        std::vector<label_class> on_axis[2]; //!< of each column, and of each row
    };

    class nearest_point;
    class single_tree_search;

    double start_from(const std::complex<double>* y, const int* cells);
    void cancel(int index, double level);
    void enter(int index, double above);
    void find_next(int index);
    void write_cells(int* cells) const;

    template <class Goal>
    bool walk(Goal& goal, int& nodes, int limit);

    const stream_grids& d_grids;
    int d_n_tx;
    int d_n_rx;
    int d_node_budget;
    per_stream<level_classes> d_levels_of;

    std::vector<cfloat> d_h;
    std::vector<layer> d_layers;
    std::vector<double> d_q;       //!< a row for each layer, divided by its weight
    std::vector<double> d_mu;      //!< row k: the share of layer k in each earlier layer
    std::vector<double> d_shift;   //!< what the grid's offset takes from each centre
    std::vector<double> d_centres; //!< row k: each layer's, with those above k cancelled
    std::vector<double> d_levels;  //!< the point in hand
    std::vector<cursor> d_cursors;
    std::vector<bit_state> d_bit_states;
};

} // namespace gr::lrmimo::kernel
