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
    return combination(entity_centre<D>(element.nodes[i]), corners(mesh.data(), cell));
  }

  /// Collective.
  static SpaceData make(const Mesh<D>& mesh, ReferenceElement element) {
    SpaceData space = unjoined(mesh, std::move(element));
    if (!mesh.data().facet_groups.is_periodic()) return space;
    const auto images =
        entity_images(mesh.data(), space.unknowns.span(), space.element.nodes, space.layout);
    const auto [joined, place] = join_images(space.layout, images);
    const auto unknowns = allocate_mirror<Index>("seam::unknowns", space.unknowns.size());
    for (std::size_t k = 0; k < unknowns.size(); ++k) unknowns[k] = place[space.unknowns[k]];
    unknowns.push();
    return {mesh, std::move(space.element), joined, unknowns};
  }

  /// Collective. As if the mesh were not periodic.
  static SpaceData unjoined(const Mesh<D>& mesh, ReferenceElement element) {
    const MeshData<D>& data = mesh.data();
    if (element.nodes == entity_masks(D, 0))
      return {mesh, std::move(element), data.vertices, data.cells};
    const auto entities = collectively(mesh.communicator(), [&] {
      return Entities<D>(data.cells.span(), data.vertices.size(), element.nodes);
    });
    Layout layout = entity_layout(data, entities, element.nodes);
    return {mesh, std::move(element), std::move(layout),
            Mirror<Index>(to_device("seam::unknowns", entities.of_place))};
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
      : data_(std::make_shared<const detail::SpaceData<D>>(
            detail::SpaceData<D>::make(mesh, detail::ReferenceElement::of<E, D>()))) {}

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
