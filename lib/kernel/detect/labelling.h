// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/grid.h>

namespace gr::lrmimo::kernel {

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

} // namespace gr::lrmimo::kernel
