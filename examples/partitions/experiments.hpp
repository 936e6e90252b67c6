// The experiments of chapter 9, with the rates of ‖δu‖ that Deotte gives for them. Of his larger
// tables, these are some of the rows and columns.
#pragma once

#include <vector>

#include "cases.hpp"
#include "weightings.hpp"

namespace partitions {

/// Stands for a rate that the dissertation does not give. Such a run is left out.
inline constexpr double absent = 0;

struct Experiment {
  struct Row {
    Case run;
    /// Without weights, and then for each weighting.
    std::vector<double> published;
  };

  int number;
  const char* subject;
  std::vector<Weighting> weightings;
  std::vector<Row> rows;
};

/// Section 9.2.
inline std::vector<Experiment> facet_weight_experiments() {
  using enum Equation;
  return {
      {1,
       "convection",
       {convection(2), gradient(), stiffness(), across()},
       {{{layer, 347}, {0.44, 0.28, 0.28, 0.28, 0.51}}}},
      {2,
       "the strength of the flow",
       {convection(2)},
       {{{layer, 347}, {0.44, 0.28}},
        {{layer, 3.47}, {0.39, 0.24}},
        {{layer, 1.1}, {0.25, 0.19}},
        {{layer, 0.347}, {0.16, 0.17}},
        {{layer, 0.0347}, {0.23, 0.28}}}},
      {3,
       "the exponent of convection weights",
       {convection(1), convection(2), convection(4), stiffness()},
       {{{enclosed, 34.7}, {0.34, 0.28, 0.25, 0.26, 0.24}},
        {{enclosed, 3.47}, {0.30, 0.24, 0.21, 0.23, 0.20}},
        {{enclosed, 0.347}, {0.14, 0.13, 0.13, 0.14, 0.13}},
        {{enclosed, 0}, {0.37, 0.39, 0.51, 0.69, 0.37}}}},
      {4,
       "boundary conditions",
       {convection(2), gradient(), stiffness()},
       {{{enclosed, 3.47}, {0.30, 0.21, 0.20, 0.21}}}},
      {5,
       "a source",
       {convection(2), gradient(), stiffness()},
       {{{sine, 21.8}, {0.41, 0.29, 0.42, 0.29}}}},
      {6,
       "more parts",
       {convection(2), convection(3)},
       {{{.equation = layer, .strength = 24.5, .processors = 128}, {0.55, 0.45, absent}},
        {{.equation = layer, .strength = 0.245, .processors = 128}, {0.18, 0.19, absent}},
        {{.equation = layer, .strength = 17.3, .processors = 256}, {0.59, absent, 0.47}}}},
      {7,
       "the scalability of convection weights",
       {convection(2), convection(4)},
       {{{enclosed, 34.7}, {0.34, 0.25, 0.26}},
        {{.equation = enclosed, .strength = 34.7, .fine = 2}, {0.37, 0.27, 0.29}},
        {{.equation = enclosed, .strength = 34.7, .processors = 128}, {0.52, 0.34, 0.34}},
        {{.equation = enclosed, .strength = 34.7, .processors = 256}, {0.64, 0.41, 0.37}}}},
      {8,
       "anisotropic diffusion",
       {stiffness()},
       {{{anisotropic, 100}, {0.50, 0.39}}, {{rotated, 100}, {0.58, 0.50}}}},
      {9,
       "the strength of the anisotropy",
       {stiffness()},
       {{{rotated, 100}, {0.58, 0.50}},
        {{rotated, 10}, {0.53, 0.47}},
        {{rotated, 2}, {0.45, 0.36}},
        {{rotated, 1.75}, {0.40, 0.37}},
        {{rotated, 1}, {0.37, 0.37}}}},
      {10,
       "the shape of parts for anisotropy",
       {convection(1), convection(2), convection(4), stiffness()},
       {{{anisotropic, 100}, {0.49, 0.48, 0.39, 0.38, 0.38}},
        {{anisotropic, 10}, {0.48, 0.40, 0.36, 0.46, 0.36}},
        {{anisotropic, 2}, {0.40, 0.35, 0.46, 0.59, 0.37}}}},
      {11,
       "scalability for anisotropy",
       {convection(2), stiffness()},
       {{{anisotropic, 10}, {0.48, 0.36, 0.36}},
        {{.equation = anisotropic, .strength = 10, .fine = 4}, {0.48, 0.36, 0.36}}}},
      {12, "a curved flow", {convection(3), stiffness()}, {{{turning, 3.47}, {0.63, 0.36, 0.36}}}},
      {13,
       "the length of the domain",
       {convection(2), convection(4)},
       {{{enclosed, 34.7, 0.25}, {0.18, 0.09, absent}},
        {{enclosed, 34.7, 2}, {0.52, 0.27, 0.22}},
        {{enclosed, 34.7, 4}, {0.61, 0.39, 0.25}},
        {{enclosed, 34.7, 8}, {0.63, 0.57, 0.42}},
        {{anisotropic, 10, 0.25}, {0.37, 0.29, 0.36}},
        {{anisotropic, 10, 4}, {0.47, 0.34, 0.53}}}},
  };
}

/// Sections 9.3 and 9.4.
inline std::vector<Experiment> cell_weight_experiments() {
  using enum Equation;
  return {
      {14, "a boundary layer", {error(), flow(2)}, {{{layer, 347}, {0.44, 0.20, 0.20}}}},
      {15, "no boundary layer", {error(), flow(2)}, {{{sine, 21.8}, {0.41, 0.41, 0.14}}}},
      {16,
       "where the small parts lie",
       {flow(1), flow(1, 0, 0.5), flow(1, 0, 1), flow(1, 1, 0), flow(1, 1, 0.5)},
       {{{layer, 347}, {0.44, 0.21, 0.29, 0.26, 0.51, 0.53}}}},
      {17,
       "the exponent of flow weights",
       {flow(0.5), flow(1), flow(1.5), flow(2), flow(3)},
       {{{enclosed, 34.7}, {0.34, 0.31, 0.20, 0.09, 0.09, 0.08}},
        {{enclosed, 3.47}, {0.30, 0.27, 0.19, 0.09, 0.07, 0.06}},
        {{enclosed, 0.347}, {0.14, absent, 0.12, 0.12, 0.13, absent}},
        {{enclosed, 0}, {0.37, absent, absent, absent, 0.33, absent}}}},
      {18,
       "the scalability of flow weights",
       {flow(1), flow(2)},
       {{{enclosed, 34.7}, {0.34, 0.20, 0.09}},
        {{.equation = enclosed, .strength = 34.7, .fine = 2}, {0.37, 0.22, 0.07}},
        {{.equation = enclosed, .strength = 34.7, .processors = 128}, {0.52, 0.30, 0.14}},
        {{.equation = enclosed, .strength = 34.7, .processors = 256}, {0.64, 0.51, 0.24}},
        {{enclosed, 34.7, 0.25}, {0.18, 0.12, 0.13}},
        {{enclosed, 34.7, 2}, {0.52, 0.28, 0.08}},
        {{enclosed, 34.7, 4}, {0.61, 0.43, 0.10}},
        {{enclosed, 34.7, 8}, {0.63, 0.54, 0.12}}}},
      {19,
       "both kinds of weights",
       {flow(1), flow(2), convection(2), convection(2) * flow(1), convection(2) * flow(2)},
       {{{enclosed, 34.7}, {0.34, 0.20, 0.09, 0.25, 0.17, 0.13}}}},
  };
}

/// Section 9.5.
inline Experiment dependence_on_hops() {
  using enum Equation;
  // Of the same unknowns, 2/5 and not 3/4 lie in the part when the coarse mesh is five times as
  // fine.
  constexpr double fewer = (2.0 / 5) / (3.0 / 4);
  return {20,
          "the parts that a flow crosses",
          {},
          {{{.equation = enclosed, .strength = 34.7, .processors = 9}, {0.07}},
           {{.equation = enclosed, .strength = 34.7, .processors = 16}, {0.15}},
           {{.equation = enclosed, .strength = 34.7, .processors = 36}, {0.28}},
           {{enclosed, 34.7}, {0.34}},
           {{.equation = enclosed, .strength = 34.7, .processors = 128}, {0.52}},
           {{.equation = enclosed, .strength = 34.7, .processors = 256}, {0.64}},
           {{enclosed, 34.7, 0.25}, {0.18}},
           {{enclosed, 34.7, 4}, {0.61}},
           {{.equation = enclosed, .strength = 34.7, .fine = fewer, .coarse = 5}, {0.23}},
           {{.equation = anisotropic, .strength = 10, .processors = 16}, {0.41}},
           {{anisotropic, 10}, {0.48}},
           {{.equation = anisotropic, .strength = 10, .processors = 128}, {0.52}},
           {{.equation = anisotropic, .strength = 10, .processors = 512}, {0.56}},
           {{anisotropic, 10, 0.25}, {0.38}},
           {{anisotropic, 10, 4}, {0.51}},
           {{.equation = anisotropic, .strength = 10, .fine = fewer, .coarse = 5}, {0.41}}}};
}

inline std::vector<Experiment> all_experiments() {
  std::vector<Experiment> all = facet_weight_experiments();
  for (const Experiment& next : cell_weight_experiments()) all.push_back(next);
  all.push_back(dependence_on_hops());
  return all;
}

}  // namespace partitions
