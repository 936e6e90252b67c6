#pragma once

#include <map>
#include <seam/comm/warnings.hpp>
#include <seam/fem/assembly/sampler.hpp>
#include <seam/fem/problem.hpp>
#include <seam/fem/space.hpp>
#include <vector>

namespace seam::detail {

/// The cells of one colour, or without colours all cells.
struct CellMask {
  std::span<const GlobalIndex> colours{};
  GlobalIndex colour = 0;

  [[nodiscard]] bool has(Index cell) const { return colours.empty() || colours[cell] == colour; }
};

/// The distinct sets of coefficients on a mesh, and which one each cell label has.
struct Materials {
  std::vector<Region> coefficients;
  std::vector<Index> of_label;

  template <OnUse Use = void>
  Materials(const Problem& problem, const GroupTable& groups);

  /// The chosen cells of each material.
  [[nodiscard]] Lists cells_of(std::span<const Index> labels, CellMask only = {}) const {
    return group_by(length(labels), length(coefficients),
                    [&](Index cell) { return only.has(cell) ? of_label[labels[cell]] : -1; });
  }

 private:
  static Region merge(Region base, const Region& overrides) {
    for (const auto member : {&Region::diffusion, &Region::convection, &Region::reaction,
                              &Region::source, &Region::capacity}) {
      if ((overrides.*member).is_given()) base.*member = overrides.*member;
    }
    for (const auto member : {&Region::nonlinear, &Region::diffusivity}) {
      if ((overrides.*member).is_given()) base.*member = overrides.*member;
    }
    return base;
  }
};

template <OnUse Use>
Materials::Materials(const Problem& problem, const GroupTable& groups)
    : of_label(groups.labels.size(), 0) {
  coefficients.reserve(1 + problem.conditions.regions.size());
  coefficients.push_back(default_region(problem));
  for (const auto& [on, overrides] : problem.conditions.regions) {
    std::map<GlobalIndex, Index> overridden;
    for (const Index label : groups.labels_of(on, "cell")) {
      const auto [entry, is_new] = overridden.try_emplace(of_label[label], length(coefficients));
      if (is_new) coefficients.push_back(merge(coefficients[of_label[label]], overrides));
      of_label[label] = entry->second;
    }
  }
}

/// Calls visit(coefficients, cells) for this rank's cells, some thousands of one material at a
/// time.
template <int D, std::invocable<const Region&, std::span<const Index>> Visit>
void for_material_batches(const MeshData<D>& mesh, const Problem& problem, const Visit& visit) {
  const Materials materials(problem, mesh.cell_groups);
  const Lists cells = materials.cells_of(mesh.cell_labels);
  for (Index material = 0; material < cells.size(); ++material) {
    for (auto rest = cells[material]; !rest.empty();) {
      const auto batch = rest.first(std::min<std::size_t>(rest.size(), 4096));
      visit(materials.coefficients[material], batch);
      rest = rest.subspan(batch.size());
    }
  }
}

/// The coefficients at a cell's centre.
template <int D>
struct CellCoefficients {
  Index cell;
  CellMap<D> map;  // by the corners
  Tensor<D> diffusion;
  Point<D> convection;
  double reaction;

  [[nodiscard]] double speed() const { return std::sqrt(dot(convection, convection)); }

  /// |b| h / 2ε, with the diffusion ε along the flow.
  [[nodiscard]] double peclet() const {
    if (speed() == 0) return 0;
    Point<D> along = convection;
    for (double& component : along.span()) component /= speed();
    return speed() * map.diameter() / (2 * dot(along, combination(along, diffusion)));
  }
};

/// Collective. Coefficients that depend on u need the `solution`; without it, they are as
/// without_solution() leaves them.
template <int D, std::invocable<const CellCoefficients<D>&> Visit>
void for_cell_coefficients(const MeshData<D>& mesh, const Problem& problem, const Visit& visit,
                           const Coefficient& solution = {}) {
  Sampler<D> diffusion("diffusion", Shape::scalar_or_tensor);
  Sampler<D> convection("convection", Shape::vector);
  Sampler<D> reaction("reaction", Shape::scalar);
  const auto visit_batch = [&](const Region& given, std::span<const Index> cells) {
    HostSites<D> centres(mesh);
    for (const Index cell : cells) centres.add_centre(cell);
    Sites sites = centres.on_device();
    if (solution.is_given()) {
      sites.solution = to_device(
          "seam::sites", Sampler<D>("the solution", Shape::scalar).sample(solution, centres));
    }
    const Samples a = diffusion.sample(given.diffusion, sites).on_host();
    const Samples b = convection.sample(given.convection, sites).on_host();
    const Samples c = reaction.sample(given.reaction, sites).on_host();
    for (Index k = 0; k < length(cells); ++k)
      visit({cells[k], mesh.maps(Geometry::corners)(cells[k]), tensor_at<D>(a, k),
             vector_at<D>(b, k), scalar_at(c, k)});
  };
  collectively(mesh.vertices.communicator(), [&] {
    for_material_batches(mesh, solution.is_given() ? problem : without_solution(problem),
                         visit_batch);
  });
}

/// Collective.
template <int D>
double largest_peclet(const MeshData<D>& mesh, const Problem& problem,
                      const Coefficient& solution = {}) {
  if (!in_any_region(problem, &Region::convection)) return 0;
  if (!solution.is_given() && depends_on_solution(problem, &Region::diffusion)) return 0;
  double most = 0;
  for_cell_coefficients(
      mesh, problem, [&](const CellCoefficients<D>& at) { most = std::max(most, at.peclet()); },
      solution);
  return max_over(mesh.vertices.communicator(), most);
}

/// Collective. Returns whether it has warned. `u` is for the coefficients that depend on it.
template <int D>
bool warn_if_unstable(const SpaceData<D>& space, const Problem& problem,
                      const Function<D>* u = nullptr) {
  const bool is_plain = problem.stabilization == Stabilization::none;
  const bool is_too_weak = problem.stabilization == Stabilization::supg &&
                           !space.element.is_conforming() && space.element.degree == 1;
  if (!is_plain && !is_too_weak) return false;
  const bool needs_u =
      u != nullptr && in_any_region(problem, &Region::convection) && depends_on_solution(problem);
  const double peclet =
      largest_peclet(space.mesh.data(), problem, needs_u ? Coefficient(*u) : Coefficient());
  if (!(peclet > (is_plain ? 1 : 10))) return false;
  const char* stronger = space.element.is_rotated() ? "P1 in place of Crouzeix-Raviart"
                                                    : "P1Mod in place of Crouzeix-Raviart";
  warn(space.mesh.communicator(), "the cell Peclet number reaches ", peclet,
       ", so the solution may oscillate; choose ", is_plain ? "a stabilization" : stronger,
       ", or refine the mesh");
  return true;
}

}  // namespace seam::detail
