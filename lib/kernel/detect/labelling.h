// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/grid.h>

namespace gr::lrmimo::kernel {

//! In grid units, where the first point is 0.
inline std::complex<double> middle_of(const grid& grid)
{
    return { (grid.columns - 1) / 2.0, (grid.rows - 1) / 2.0 };
}

//! In steps: a precoder adds Gaussian integers times this.
inline int period_of(const grid& grid) { return std::max(grid.columns, grid.rows); }

//! What follows from each stream's grid, worked out once if they all have the same.
template <class Table>
class per_stream
{
public:
    explicit per_stream(const stream_grids& grids)
        : d_tables(grids.distinct().begin(), grids.distinct().end())
    {
        for (std::size_t stream = 0; stream < max_tx; stream++)
            d_of[stream] = &d_tables[stream % d_tables.size()];
    }

    per_stream(per_stream&&) noexcept = default;

    const Table& operator[](int stream) const { return *d_of[stream]; }

private:
    std::vector<Table> d_tables;
    const Table* d_of[max_tx];
};

//! A column, a row or one cell of a grid, and the bits that all its labels share.
struct label_class {
    int column; //!< grid::columns stands for any
    int row;    //!< grid::rows stands for any
    int label;
    int known_bits;
};

inline label_class class_of(const grid& grid, int column, int row)
{
    label_class points{ column, row, -1, (1 << grid.bits) - 1 };
    const bool any_column = column == grid.columns, any_row = row == grid.rows;
    for (int a = any_column ? 0 : column; a < (any_column ? column : column + 1); a++)
        for (int b = any_row ? 0 : row; b < (any_row ? row : row + 1); b++) {
            const int label = grid.label_of_cell[a * grid.rows + b];
            points.known_bits &= points.label < 0 ? -1 : ~(label ^ points.label);
            points.label = label;
        }
    return points;
}

//! Columns and rows if each bit belongs to one axis, as in Gray QAM; otherwise cells.
inline std::vector<label_class> label_classes(const grid& grid)
{
    std::vector<label_class> classes;
    int column_bits = -1, row_bits = -1;
    for (int column = 0; column < grid.columns; column++)
        column_bits &= classes.emplace_back(class_of(grid, column, grid.rows)).known_bits;
    for (int row = 0; row < grid.rows; row++)
        row_bits &= classes.emplace_back(class_of(grid, grid.columns, row)).known_bits;
    if ((column_bits | row_bits) == (1 << grid.bits) - 1)
        return classes;

    classes.clear();
    for (int column = 0; column < grid.columns; column++)
        for (int row = 0; row < grid.rows; row++)
            classes.push_back(class_of(grid, column, row));
    return classes;
}

//! How the bits of a grid's labels follow from its classes.
struct labelling {
    //! Two classes that differ in a bit.
    struct class_pair {
        int zero;
        int one;
    };

    explicit labelling(const grid& grid)
        : levels{ grid.columns, grid.rows },
          bits(grid.bits),
          classes(label_classes(grid)),
          size(classes.size()),
          is_by_axis(classes[0].row == grid.rows)
    {
        for (int bit = 1 << (bits - 1); bit > 0; bit >>= 1) {
            std::vector<int> with[2];
            for (int index = 0; index < size; index++)
                if (const label_class& points = classes[index]; points.known_bits & bit)
                    with[(points.label & bit) != 0].push_back(index);
            for (std::size_t i = 0; i < with[0].size(); i++)
                pairs.push_back({ with[0][i], with[1][i] });
            ends.push_back(pairs.size());
        }
    }

    int levels[2];
    int bits;
    std::vector<label_class> classes;
    int size;
    bool is_by_axis; //!< the classes are the columns and then the rows, not the cells
    std::vector<class_pair> pairs; //!< for each bit in turn
    std::vector<int> ends;         //!< of each bit's pairs
};

} // namespace gr::lrmimo::kernel
