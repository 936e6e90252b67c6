#pragma once

#include <algorithm>
#include <seam/algebra/detail/pieces.hpp>
#include <seam/fem/assembly/quadrature.hpp>
#include <seam/fem/detail/floating_warning.hpp>
#include <seam/fem/space.hpp>
#include <seam/graph/detail/graph.hpp>
#include <vector>

namespace seam::detail {

/// The connected pieces on which only fluxes are given, so that u is fixed only up to a constant.
/// No unknown there is eliminated.
template <int D>
class FloatingPieces {
 public:
  FloatingPieces() = default;

  /// Collective. `held` marks unknowns that a Dirichlet, Robin or reaction term acts on.
  FloatingPieces(const SpaceData<D>& space, std::span<const std::uint8_t> held) {
    const Layout& layout = space.layout;
    auto root = connected_components(space.unknowns.span(), space.element.size(), layout.size());
    const Pieces pieces(layout, std::move(root), held);
    anchors_ = pieces.founders(layout);
    members_ = pieces.members(anchors_);
    if (!empty()) integrate_shapes(space);
  }

  [[nodiscard]] bool empty() const { return members_.size() == 0; }

  [[nodiscard]] Index count() const { return members_.size(); }
  [[nodiscard]] std::span<const Index> members(Index piece) const { return members_[piece]; }
  [[nodiscard]] double measure(Index piece) const { return measures_[piece]; }

  /// One unknown of each piece, on one rank, in rising order.
  [[nodiscard]] const std::vector<Index>& anchors() const { return anchors_; }

  /// Collective. Warns of pieces that float beside others.
  void warn(const SpaceData<D>& space) const { warn_of_floating_pieces(space, members_); }

  /// Collective. Removes a small net load from each piece, and refuses a large one.
  void balance(const Communicator& comm, const Mirror<double>& rhs, std::span<const Index> row_of,
               double tolerance) const {
    for (Index piece = 0; piece < members_.size(); ++piece) {
      const double net = sum(comm, piece, [&](Index i) { return rhs[row_of[i]]; });
      const double gross = sum(comm, piece, [&](Index i) { return std::abs(rhs[row_of[i]]); });
      if (!(std::abs(net) <= tolerance * gross)) {
        fail(
            "the load is incompatible: with no Dirichlet, Robin or reaction term on a connected "
            "piece, its source and boundary fluxes must sum to zero, but they sum to ",
            net, ", which is ", std::abs(net) / gross,
            " of their size; balance them, add such a term, or raise compatibility_tolerance");
      }
      for (const Index i : members_[piece])
        rhs[row_of[i]] -= net / measures_[piece] * integrals_[i];
    }
    rhs.push();
  }

  /// Collective. The net load on each piece, over its measure.
  [[nodiscard]] std::vector<double> mean_loads(const Communicator& comm,
                                               const Array<double>& load) const {
    const Mirror<double> f(load);
    return per_measure(comm, [&](Index i) { return f[i]; });
  }

  /// Collective. Takes from a load the uniform source that has its sum on each piece.
  void remove_net_loads(const Communicator& comm, const Array<double>& load) const {
    if (empty()) return;
    const auto sources = mean_loads(comm, load);
    const Mirror<double> f(load);
    for (Index piece = 0; piece < count(); ++piece) {
      for (const Index i : members_[piece]) f[i] -= sources[piece] * integrals_[i];
    }
    f.push();
  }

  /// Collective.
  [[nodiscard]] std::vector<double> means(const Communicator& comm,
                                          const Array<double>& values) const {
    const Mirror<double> u(values);
    return per_measure(comm, [&](Index i) { return u[i] * integrals_[i]; });
  }

  /// Collective. Adds to each piece the constant that gives it the wanted mean.
  void set_means(const Communicator& comm, const Array<double>& values,
                 std::span<const double> wanted) const {
    if (empty()) return;
    const auto present = means(comm, values);
    const Mirror<double> u(values);
    for (Index piece = 0; piece < count(); ++piece) {
      for (const Index i : members_[piece]) u[i] += wanted[piece] - present[piece];
    }
    u.push();
  }

  /// Collective.
  void remove_means(const Communicator& comm, const Array<double>& values) const {
    set_means(comm, values, std::vector(count(), 0.0));
  }

 private:
  void integrate_shapes(const SpaceData<D>& space) {
    const Rule rule = simplex_rule(D, space.element.degree);
    std::vector<double> means(space.element.size(), 0.0);
    for (Index i = 0; i < space.element.size(); ++i) {
      for (Index q = 0; q < rule.size(); ++q)
        means[i] += rule.weights[q] * space.element.shape(i, rule.points[q]);
    }
    integrals_.assign(space.layout.size(), 0.0);
    for (Index cell = 0; cell < space.mesh.data().cell_count(); ++cell) {
      const double measure = Simplex<D>(corners(space.mesh.data(), cell)).measure;
      for (Index k = 0; const Index i : space.of_cell(cell)) integrals_[i] += measure * means[k++];
    }
    for (Index piece = 0; piece < members_.size(); ++piece) {
      measures_.push_back(
          sum(space.layout.communicator(), piece, [&](Index i) { return integrals_[i]; }));
    }
  }

  template <std::invocable<Index> Term>
  [[nodiscard]] double sum(const Communicator& comm, Index piece, const Term& term) const {
    ExactSum total;
    for (const Index i : members_[piece]) total.add(term(i));
    return sum_over(comm, total);
  }

  template <std::invocable<Index> Term>
  [[nodiscard]] std::vector<double> per_measure(const Communicator& comm, const Term& term) const {
    std::vector<double> sums(count());
    for (Index piece = 0; piece < count(); ++piece)
      sums[piece] = sum(comm, piece, term) / measures_[piece];
    return sums;
  }

  Lists members_;
  std::vector<Index> anchors_;
  Buffer<double> integrals_;  // of the shape functions, distributed
  std::vector<double> measures_;
};

}  // namespace seam::detail
