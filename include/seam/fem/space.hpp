#pragma once

#include <memory>
#include <seam/algebra/vector_operations.hpp>
#include <seam/fem/assembly/sampler.hpp>
#include <seam/fem/detail/cell_polynomials.hpp>
#include <seam/fem/detail/nodal_values.hpp>
#include <seam/fem/detail/space_data.hpp>
#include <seam/fem/element.hpp>
#include <vector>

namespace seam {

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

  /// Collective. The measure of the cells as this element sees them. A linear element keeps to the
  /// corners of curved cells.
  [[nodiscard]] double measure() const {
    return detail::total_measure(mesh().data(), data_->geometry());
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

template <int D>
  requires Dimension<D>
Coefficient::Coefficient(const Function<D>& function) {
  detail::require_match(function.values.layout(), function.space.layout());
  const auto cells = std::make_shared<const detail::CellPolynomials<D>>(function.space.data(),
                                                                        function.values.view());
  *this = detail::make_field<D>(
      1, [cells](const detail::Sites& at, const Array<double>& out) { cells->values(at, out); },
      [cells](const detail::Sites& at, const Array<double>& out) { cells->gradients(at, out); });
  function_ = std::make_shared<const Function<D>>(function);
}

/// ∇u, cell by cell.
template <int D>
  requires Dimension<D>
Coefficient gradient(const Function<D>& u) {
  return detail::make_field<D>(D, Coefficient(u).evaluator(D).gradient);
}

/// Collective. The function that agrees with `f` at the nodes. Where a field jumps at a node, it
/// takes the mean of the cells around. A function of the same element is copied exactly.
template <int D>
  requires Dimension<D>
Function<D> interpolate(const FunctionSpace<D>& space, const Coefficient& f) {
  const Function<D>* same = f.function<D>();
  if (!detail::any_rank(space.mesh().communicator(),
                        same == nullptr || !space.data().is_like(same->space.data())))
    return {space, Vector<Accumulated>(space.layout(), same->values.to_host())};

  const auto values = detail::nodal_values(space.data(), f, "the interpolated function");
  // The owner's value counts, since copies may round a node's coordinates differently.
  return {space, accumulate(distribute(Vector<Accumulated>(space.layout(), values)))};
}

}  // namespace seam
