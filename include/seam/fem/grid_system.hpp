#pragma once

#include <memory>
#include <seam/algebra/matrix.hpp>
#include <seam/fem/grid/free_nodes.hpp>
#include <seam/fem/grid_stencil.hpp>

namespace seam {

/// The difference scheme for −∇·(κ∇u) + cu = f on a caller's tensor grid. Every call is collective.
/// With no Dirichlet side and no reaction, f must sum to zero, and u gets zero mean.
template <int D>
  requires Dimension<D>
class GridSystem {
 public:
  GridSystem(const Communicator& comm, const TensorGrid<D>& grid,
             const GridCoefficients& coefficients = {})
      : free_(std::make_shared<const detail::FreeNodes<D>>(comm, grid)),
        state_(assemble(coefficients)) {}

  /// Takes new coefficients. If it throws, nothing has changed.
  void update(const GridCoefficients& coefficients) { state_ = assemble(coefficients); }

  [[nodiscard]] const Matrix<>& matrix() const { return state_.matrix; }

  /// The right-hand side for a source, and for the values that u holds on the Dirichlet sides.
  [[nodiscard]] Vector<Distributed> load(const GridField& source, Placement on,
                                         const GridField& u) const {
    const auto& row_of = free_->row_of;
    const auto f = free_->nodes.gather(source, "the source");
    const auto held = free_->nodes.gather(u, "the solution");
    std::vector<double> b(layout().size(), 0.0);
    detail::GridStencil<D>::for_cells(free_->nodes, [&](const auto& /*cell*/, const auto& corners) {
      for (const auto& corner : corners) {
        if (const Index row = row_of[corner.position]; row >= 0)
          b[row] += corner.volume() * f[on == Placement::cells ? corner.cell : corner.position];
      }
    });
    for (int a = 0; a < D; ++a) {
      state_.stencil->for_links(a, [&](Index i, Index j, double conductance) {
        if (row_of[i] < 0 && row_of[j] >= 0) b[row_of[j]] += conductance * held[i];
        if (row_of[j] < 0 && row_of[i] >= 0) b[row_of[i]] += conductance * held[j];
      });
    }
    if (detail::any_rank(layout().communicator(),
                         !std::ranges::all_of(b, [](double v) { return std::isfinite(v); })))
      detail::fail("the source or a Dirichlet value is not finite");
    Vector<Distributed> rhs(layout(), b);
    if (state_.floats) balance(rhs);
    return rhs;
  }

  /// The free nodes' values in u.
  [[nodiscard]] Vector<Accumulated> to_vector(const GridField& u) const {
    const auto all = free_->nodes.gather(u, "the solution");
    std::vector<double> values;
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (free_->row_of[i] >= 0) values.push_back(all[i]);
    }
    return {layout(), values};
  }

  /// Writes a solution into the free nodes of u.
  void store(const Vector<Accumulated>& x, std::span<const BlockArray<double>> u) const {
    const auto values = x.to_host();
    const Vector<Distributed> volumes(layout(), free_->volumes);
    const double mean = state_.floats ? dot(x, volumes) / total(volumes) : 0;
    collectively(layout().communicator(), [&] {
      free_->nodes.for_elements(u, "the solution", [&](Index i, double& element) {
        if (const Index row = free_->row_of[i]; row >= 0) element = values[row] - mean;
      });
    });
  }

  /// As for a Problem: the net source that is put down to rounding and removed, as a fraction.
  double compatibility_tolerance = 1e-3;

 private:
  struct State {
    std::shared_ptr<const detail::GridStencil<D>> stencil;
    Matrix<> matrix;
    bool floats;
  };

  [[nodiscard]] const Layout& layout() const { return free_->layout; }

  [[nodiscard]] State assemble(const GridCoefficients& coefficients) const {
    const auto stencil = std::make_shared<const detail::GridStencil<D>>(free_->nodes, coefficients);
    const auto rows =
        detail::on_device<double>(stencil->matrix(free_->row_of, layout().size(), 0, D));
    const bool floats = layout().global_size() == free_->nodes.layout().global_size() &&
                        !detail::any_rank(layout().communicator(), stencil->reacts());
    MatrixTraits traits{.symmetric = true};
    const auto sizes = detail::gather_each(layout().communicator(), layout().size());
    const auto first_used =
        std::ranges::find_if(sizes, [](Index size) { return size > 0; }) - sizes.begin();
    if (floats && first_used == layout().communicator().rank()) traits.anchors = {0};
    traits.splitting = [nodes = free_, stencil, rows](const Communicator& comm) {
      return nodes->splitting(comm, *stencil, rows);
    };
    return {stencil, Matrix<>(layout(), rows, std::move(traits)), floats};
  }

  [[nodiscard]] double total(const Vector<Distributed>& x) const {
    Vector<Accumulated> ones(layout());
    fill(ones, 1);
    return dot(ones, x);
  }

  void balance(Vector<Distributed>& rhs) const {
    auto sizes = rhs.to_host();
    for (double& value : sizes) value = std::abs(value);
    const double net = total(rhs);
    if (!(std::abs(net) <= compatibility_tolerance * total({layout(), sizes}))) {
      detail::fail(
          "the source is incompatible: with no Dirichlet side or reaction it must sum to "
          "zero, but it sums to ",
          net, "; remove its mean, or raise compatibility_tolerance");
    }
    const Vector<Distributed> volumes(layout(), free_->volumes);
    axpy(-net / total(volumes), volumes, rhs);
  }

  std::shared_ptr<const detail::FreeNodes<D>> free_;
  State state_;
};

}  // namespace seam
