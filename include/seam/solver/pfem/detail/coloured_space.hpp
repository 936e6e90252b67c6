#pragma once

#include <array>
#include <cmath>
#include <numbers>
#include <seam/fem/assembly/weak_form.hpp>
#include <seam/mesh/detail/red_black.hpp>
#include <seam/mesh/repartition.hpp>
#include <seam/solver/pfem/detail/reflections.hpp>
#include <vector>

namespace seam::detail {

inline constexpr int red = 0;
inline constexpr int black = 1;

/// A space whose cells are red or black, on a mesh where no cluster crosses an interface. Its
/// unknowns lie on facets, so the matrix of one colour has a block for each cluster.
template <int D>
class ColouredSpace {
 public:
  /// Collective. Without a partitioner, cells move only to join their clusters.
  static ColouredSpace make(const WeakForm<D>& given, const AnyPartitioner& partitioner) {
    if (std::ranges::any_of(given.space().data().element.nodes,
                            [](EntityMask node) { return std::popcount(node) != D; }))
      fail("PFEM needs an element with unknowns on facets only: CrouzeixRaviart (CR) or P1Mod");
    const Mesh<D>& mesh = given.mesh();
    const Adjacency<D> adjacency(mesh.data());
    const RedBlack<D> colouring(mesh.data(), adjacency);
    std::vector<Index> parts(mesh.data().cell_count());
    for_cells(mesh.data(),
              [&](Index s, Index c) { parts[c] = mesh.vertex_layout().first_subdomain() + s; });
    if (partitioner)
      parts = partition_cells(mesh, adjacency, mesh.subdomain_count(), partitioner, {});
    Rebuilt<D> moved =
        migrate(mesh.data(), colouring.least_in_cluster(parts), mesh.subdomain_count());
    CellRoutes routes(mesh.data(), moved);
    auto colours = routes.forward<GlobalIndex>(colouring.colours());
    return {given.space(), given.on(Mesh<D>(std::move(moved.mesh))), std::move(routes),
            std::move(colours)};
  }

  [[nodiscard]] const WeakForm<D>& form() const { return form_; }
  [[nodiscard]] const SpaceData<D>& space() const { return form_.space().data(); }
  [[nodiscard]] const CellRoutes& routes() const { return routes_; }
  [[nodiscard]] CellMask cells(int colour) const { return {colours_, colour}; }

  struct Blocks {
    Lists cells;
    Lists unknowns;  // those without Dirichlet values
  };

  /// Collective. The clusters of one colour.
  [[nodiscard]] Blocks blocks(int colour, const Constraints& constraints,
                              Index components = 1) const {
    const Index n = space().layout.size();
    const auto root = connected_components(n, [&](const auto& join) {
      for (Index c = 0; c < length(colours_); ++c) {
        for (const Index i : colours_[c] == colour ? space().of_cell(c) : std::span<const Index>())
          join(i, space().of_cell(c)[0]);
      }
    });
    Buffer<Index> number(n, -1);
    Index count = 0;
    for (Index c = 0; c < length(colours_); ++c) {
      if (Index& block = number[root[space().of_cell(c)[0]]]; colours_[c] == colour && block < 0)
        block = count++;
    }
    Blocks found{group_by(length(colours_), count,
                          [&](Index c) {
                            return colours_[c] == colour ? number[root[space().of_cell(c)[0]]] : -1;
                          }),
                 group_by(n, count,
                          [&](Index i) { return constraints.is_fixed(i) ? -1 : number[root[i]]; })};
    Index most = 0;
    for (Index b = 0; b < count; ++b) most = std::max(most, components * length(found.unknowns[b]));
    if (most = max_over(space().layout.communicator(), most); most > Reflections::largest)
      fail("this mesh has a cluster of one colour with ", most,
           " unknowns, too many for PFEM; choose another method");
    return found;
  }

  /// Collective. The same function in the space that was given.
  [[nodiscard]] Function<D> carry_back(const Vector<Accumulated>& u) const {
    using Nodal = std::array<double, 6>;
    const auto from = u.to_host();
    std::vector<Nodal> by_cell(colours_.size());
    for (std::size_t c = 0; c < by_cell.size(); ++c)
      std::ranges::transform(space().of_cell(c), by_cell[c].begin(),
                             [&](Index i) { return from[i]; });
    by_cell = routes_.backward<Nodal>(by_cell);
    std::vector<double> to(given_.layout().size());
    for (std::size_t c = 0; c < by_cell.size(); ++c) {
      for (std::size_t k = 0; const Index i : given_.data().of_cell(c)) to[i] = by_cell[c][k++];
    }
    return {given_, {given_.layout(), to}};
  }

 private:
  ColouredSpace(FunctionSpace<D> given, WeakForm<D> form, CellRoutes routes,
                std::vector<GlobalIndex> colours)
      : given_(std::move(given)),
        form_(std::move(form)),
        routes_(std::move(routes)),
        colours_(std::move(colours)) {}

  FunctionSpace<D> given_;
  WeakForm<D> form_;
  CellRoutes routes_;
  std::vector<GlobalIndex> colours_;
};

/// Collective. The least eigenvalue of −Δ on the bounding box, lowered for an open boundary.
template <int D>
double lowest_frequency(const MeshData<D>& mesh, const Problem& problem) {
  const Communicator& comm = mesh.vertices.communicator();
  const auto open = open_places(mesh, problem, facets_by_condition(mesh, problem));
  const auto outer = std::ranges::count_if(
      mesh.facets, [&](const Facet& facet) { return mesh.facet_groups.is_outer(facet.label); });
  const double closed =
      1 - (static_cast<double>(1 + sum_over(comm, std::ranges::count(open, true))) /
           static_cast<double>(1 + sum_over(comm, outer)));
  double sum = 0;
  for (int axis = 0; axis < D; ++axis) {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (const Point<D>& x : mesh.points.span()) {
      low = std::min(low, x[axis]);
      high = std::max(high, x[axis]);
    }
    sum += std::pow(std::numbers::pi / (max_over(comm, high) - min_over(comm, low)), 2);
  }
  return sum * std::pow(std::max(closed, 0.2), 1.5);
}

/// Collective. For each unknown, ρ as the geometric mean of the matrix's largest and least response
/// there. Any positive ρ converges; a local one also suits graded meshes and jumps.
///
/// `inside` is the matrix without its Robin terms. A large one stiffens a single mode of the cell
/// beside it, and a ρ to match would stall that cell's other modes.
template <int D>
Mirror<double> choose_rho(const SpaceData<D>& space, const Problem& problem, const Matrix<>& a,
                          const Matrix<>& inside, const Constraints& constraints, double given) {
  if (!(given >= 0) || !std::isfinite(given))
    fail("rho must be positive, or 0 for an automatic choice, not ", given);
  Mirror<double> rho(filled<double>("seam::rho", space.layout.size(), given));
  if (given > 0) return rho;
  const double frequency = lowest_frequency(space.mesh.data(), problem);
  for_cell_coefficients(space.mesh.data(), problem, [&](const CellCoefficients<D>& at) {
    double least = (at.speed() * std::sqrt(frequency / D)) + std::abs(at.reaction);
    for (int k = 0; k < D; ++k) least += at.diffusion[k][k] / D * frequency;
    for (const Index i : space.of_cell(at.cell))
      rho[i] += least * Simplex<D>(at.x).measure / space.element.size();
  });
  // Where the boundary holds u only weakly, a constant responds less than the estimate says.
  const HostCsr rows = on_host(a.csr());
  std::array<ExactSum, 2> responses;
  for (Index i = 0; i < length(rho); ++i) {
    if (constraints.is_fixed(i)) continue;
    double sum = 0;
    rows.for_row(i, [&](Index j, double value) { sum += constraints.is_fixed(j) ? 0 : value; });
    responses[0].add(sum);
    responses[1].add(rho[i]);
  }
  const double ratio = sum_over(space.layout.communicator(), responses[0]) /
                       sum_over(space.layout.communicator(), responses[1]);
  const double weakness = ratio > 1e-8 ? std::min(ratio, 1.0) : 1;
  combine_copies(space.layout, rho);
  const RowSums sums(space.layout, rows);
  const auto sizes_inside = whole_row_sizes(space.layout, on_host(inside.csr()));
  for (Index i = 0; i < length(rho); ++i) {
    const double largest = std::min(sums.gross[i] / 2, sizes_inside[i]);
    rho[i] = std::sqrt(weakness * rho[i]) * std::sqrt(largest);
    // A row that a large Robin term holds responds strongly to everything.
    if (sums.net[i] > sums.gross[i] / 2) rho[i] = std::max(rho[i], sums.net[i] / 2);
  }
  return rho;
}

}  // namespace seam::detail
