#pragma once

#include <memory>
#include <seam/algebra/vector_operations.hpp>
#include <seam/fem/element.hpp>
#include <seam/fem/sampler.hpp>
#include <seam/mesh/periodic.hpp>
#include <vector>

namespace seam {
namespace detail {

template <int D>
struct SpaceData {
  Mesh<D> mesh;
  ReferenceElement element;
  Layout layout;
  Mirror<Index> unknowns;  // element.size() positions a cell

  [[nodiscard]] std::span<const Index> of_cell(std::size_t cell) const {
    return unknowns.span().subspan(cell * element.size(), element.size());
  }

  [[nodiscard]] Point<D> node(Index cell, Index i) const {
    return combination(element.centre<D>(i), corners(mesh.data(), cell));
  }

  /// Collective.
  static SpaceData make(const Mesh<D>& mesh, ReferenceElement element) {
    if constexpr (D == 2) {
      if (element.has_pairs()) return make_paired(mesh, std::move(element));
    }
    auto [layout, unknowns] = number_entities(mesh.data(), element.nodes);
    return {mesh, std::move(element), std::move(layout), std::move(unknowns)};
  }

 private:
  /// Of an edge's two unknowns, the first lies nearer to the end with the lower coordinates.
  static SpaceData make_paired(const Mesh<D>& mesh, ReferenceElement element) {
    if (mesh.data().facet_groups.is_periodic())
      fail("an element with two unknowns on an edge does not take a periodic mesh");
    const auto [edges, of_place] = number_entities(mesh.data(), entity_masks(D, 1));
    const auto unknowns = allocate_mirror<Index>("seam::unknowns", 2 * of_place.size());
    for (Index k = 0; k < length(unknowns); k += 2) {
      const auto x = corners(mesh.data(), k / element.size());
      const auto [a, b] = ReferenceElement::pair_ends(k % element.size());
      const bool rises = std::ranges::lexicographical_compare(x[a].span(), x[b].span());
      unknowns[k] = (2 * of_place[k / 2]) + (rises ? 0 : 1);
      unknowns[k + 1] = (2 * of_place[k / 2]) + (rises ? 1 : 0);
    }
    unknowns.push();
    return {mesh, std::move(element), repeat_unknowns(edges, 2), unknowns};
  }
};

}  // namespace detail

/// An element on a mesh, with its unknowns numbered. Copies are cheap.
template <int D>
  requires Dimension<D>
class FunctionSpace {
 public:
  /// Collective.
  template <Element E>
  FunctionSpace(const Mesh<D>& mesh, E /*element*/)
      : FunctionSpace(mesh, detail::ReferenceElement::of<E, D>()) {}

  /// Collective. For seam's own use.
  FunctionSpace(const Mesh<D>& mesh, detail::ReferenceElement element)
      : data_(std::make_shared<const detail::SpaceData<D>>(
            detail::SpaceData<D>::make(mesh, std::move(element)))) {}

  [[nodiscard]] const Mesh<D>& mesh() const { return data_->mesh; }

  /// All unknowns, those with Dirichlet values included.
  [[nodiscard]] const Layout& layout() const { return data_->layout; }

  /// Where this rank's copies of the unknowns lie.
  [[nodiscard]] std::vector<Point<D>> nodes() const {
    std::vector<Point<D>> points(layout().size());
    for (Index cell = 0; cell < mesh().data().cell_count(); ++cell) {
      for (Index i = 0; const Index unknown : data_->of_cell(cell))
        points[unknown] = data_->node(cell, i++);
    }
    return points;
  }

  // For seam's own use.
  [[nodiscard]] const detail::SpaceData<D>& data() const { return *data_; }

 private:
  std::shared_ptr<const detail::SpaceData<D>> data_;
};

/// A finite element function: its space, and its values at the space's nodes.
template <int D>
  requires Dimension<D>
struct Function {
  FunctionSpace<D> space;
  Vector<Accumulated> values;
};

/// Collective. The function that agrees with `f` at the nodes.
template <int D>
  requires Dimension<D>
Function<D> interpolate(const FunctionSpace<D>& space, const Coefficient& f) {
  const auto values = collectively(space.mesh().communicator(), [&] {
    return detail::Sampler<D>("the interpolated function", detail::Shape::scalar)
        .sample(f, space.nodes());
  });
  // The owner's value counts, since copies may round a node's coordinates differently.
  return {space, accumulate(distribute(Vector<Accumulated>(space.layout(), values)))};
}

}  // namespace seam
