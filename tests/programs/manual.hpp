// What the manual's code takes as given.
#pragma once

#include <Eigen/SparseCore>
#include <seam/seam.hpp>

using namespace seam;

extern MPI_Comm my_ranks;
extern const Communicator comm;
extern const Mesh<2> mesh;
extern const Problem problem, other_problem;

extern const std::vector<std::vector<GlobalIndex>> unknowns;
extern const std::vector<std::vector<Entry>> entries;
extern const std::vector<double> loads, values, heights;
extern const std::vector<long> row_starts, columns;
extern const Eigen::SparseMatrix<double> eigen_rows;
extern const Layout my_layout;
extern const Array<Index> starts_view, columns_view;
extern const Array<double> values_view, solution_view;

extern const std::array<Index, 2> first, last;
extern const BlockArray<const double> on_x_faces, on_y_faces, source;
extern double* const pressure;
