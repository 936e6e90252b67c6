#pragma once

#include <cmath>
#include <concepts>
#include <cstdint>
#include <optional>
#include <seam/algebra/detail/pieces.hpp>
#include <seam/algebra/distribution.hpp>
#include <span>
#include <type_traits>
#include <vector>

namespace seam::detail {

/// The connected pieces whose constants a matrix maps to zero. There a solution is fixed only up to
/// a constant, and a load must sum to zero.
///
/// Each unknown has a *weight*, such as the integral of its shape function. Means are
/// weighted by it, and a net load is spread by it. Every call that sums is collective.
template <OnUse Use = void>
class FloatingPieces {
 public:
  FloatingPieces() = default;

  /// Collective. The pieces that hold the anchors, of which any one rank gives each.
  FloatingPieces(const Layout& layout, const Pieces& pieces, std::vector<Index> anchors)
      : layout_(layout), members_(pieces.members(anchors)), anchors_(std::move(anchors)) {}

  /// Collective. All pieces that are not left out.
  FloatingPieces(const Layout& layout, const Pieces& pieces)
      : FloatingPieces(layout, pieces, pieces.founders(layout)) {}

  /// Collective. Takes the accumulated weights.
  void weigh(Mirror<double> weights) {
    weights_ = std::move(weights);
    measures_.clear();
    for (Index piece = 0; piece < count(); ++piece)
      measures_.push_back(sum<Accumulated>(piece, [&](Index i) { return weights_[i]; }));
  }

  [[nodiscard]] bool empty() const { return count() == 0; }
  [[nodiscard]] Index count() const { return members_.size(); }

  /// This rank's positions in each piece.
  [[nodiscard]] const Lists& members() const { return members_; }

  /// One unknown of each piece, on one rank. They rise, unless they were given.
  [[nodiscard]] const std::vector<Index>& anchors() const { return anchors_; }

  [[nodiscard]] const Mirror<double>& weights() const { return weights_; }

  /// The sum of a piece's weights.
  [[nodiscard]] double measure(Index piece) const { return measures_[piece]; }

  /// The sum of term(position) over a piece, for the values of a vector of form F. Large loads may
  /// cancel, so each subdomain also sums what its additions round away (Knuth's two-sum).
  template <VectorForm F, std::invocable<Index> Term>
  [[nodiscard]] double sum(Index piece, const Term& term) const {
    const auto members = members_[piece];
    ExactSum total;
    for (std::size_t k = 0; k < members.size();) {
      const Index end = layout().offsets()[layout().shape().subdomains.local_of(members[k]) + 1];
      double part = 0;
      double lost = 0;
      for (; k < members.size() && members[k] < end; ++k) {
        if (std::same_as<F, Accumulated> && !layout().owns(members[k])) continue;
        const double value = term(members[k]);
        const double before = std::exchange(part, part + value);
        const double added = part - before;
        lost += (before - (part - added)) + (value - added);
      }
      total.add(part);
      total.add(lost);
    }
    return sum_over(layout().communicator(), total);
  }

  /// Takes from a load of form F the multiple of the weights that has its sum on a piece.
  /// load(position) is a reference to its entry.
  template <VectorForm F, std::invocable<Index> Load>
  void remove_net_load(Index piece, const Load& load) const {
    const double rate = sum<F>(piece, load) / measures_[piece];
    for (const Index i : members_[piece]) {
      if (std::same_as<F, Accumulated> || layout().owns(i))
        load(i) -= static_cast<std::remove_reference_t<decltype(load(i))>>(rate * weights_[i]);
    }
  }

  /// The same on all pieces.
  template <VectorForm F, Real S>
  void remove_net_loads(const Array<S>& load) const {
    if (empty()) return;
    const Mirror<S> values(load);
    for (Index piece = 0; piece < count(); ++piece)
      remove_net_load<F>(piece, [&](Index i) -> S& { return values[i]; });
    values.push();
  }

  /// A distributed load's sum on each piece, over its measure.
  [[nodiscard]] std::vector<double> mean_loads(const Array<double>& load) const {
    const Mirror<double> f(load);
    std::vector<double> rates(count());
    for (Index piece = 0; piece < count(); ++piece)
      rates[piece] = sum<Distributed>(piece, [&](Index i) { return f[i]; }) / measures_[piece];
    return rates;
  }

  /// An accumulated vector's mean on each piece.
  [[nodiscard]] std::vector<double> means(const Array<double>& values) const {
    const Mirror<double> u(values);
    std::vector<double> found(count());
    for (Index piece = 0; piece < count(); ++piece) {
      found[piece] =
          sum<Accumulated>(piece, [&](Index i) { return u[i] * weights_[i]; }) / measures_[piece];
    }
    return found;
  }

  /// Adds to each piece the constant that gives it the wanted mean.
  void set_means(const Array<double>& values, const std::vector<double>& wanted) const {
    if (empty()) return;
    const auto present = means(values);
    const Mirror<double> u(values);
    for (Index piece = 0; piece < count(); ++piece) {
      for (const Index i : members_[piece]) u[i] += wanted[piece] - present[piece];
    }
    u.push();
  }

  void remove_means(const Array<double>& values) const {
    set_means(values, std::vector<double>(count(), 0.0));
  }

 private:
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): it is there if any piece is
  [[nodiscard]] const Layout& layout() const { return *layout_; }

  std::optional<Layout> layout_;
  Lists members_;
  std::vector<Index> anchors_;
  Mirror<double> weights_;
  std::vector<double> measures_;
};

}  // namespace seam::detail
