// What the manual's code takes as given.
#pragma once

#include <Eigen/SparseCore>
#include <seam/seam.hpp>

#define TUTORIAL_DATA "examples/tutorials"

using namespace seam;

extern const Communicator comm;
extern const Mesh<2> mesh;
extern const Problem problem, other_problem;

extern const std::vector<double> values, heights;
extern const std::array<Index, 2> first, last;
extern const BlockArray<const double> on_x_faces, on_y_faces, source;
extern double* const pressure;
