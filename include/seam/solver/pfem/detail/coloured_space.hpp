#pragma once

#include <array>
#include <cmath>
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
  static ColouredSpace make(const WeakForm<D>& given, const AnyPartitioner& partitioner);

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
    if (most = max_over(space().layout.communicator(), most); most > Reflections<>::largest)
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

template <int D>
auto ColouredSpace<D>::make(const WeakForm<D>& given, const AnyPartitioner& partitioner)
    -> ColouredSpace {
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

}  // namespace seam::detail
