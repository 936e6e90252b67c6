#pragma once

// Triangular solves across subdomains. Unknowns fall into classes by the set of subdomains that
// share them, and are eliminated class by class. Towards larger sets a substitution keeps a vector
// distributed, and towards smaller sets it keeps one accumulated; neither communicates.

#include <algorithm>
#include <cstdint>
#include <seam/algebra/matrix.hpp>
#include <seam/graph/detail/ordering.hpp>

namespace seam::detail {

enum class Elimination : std::uint8_t {
  interface_first,  // vertices, edges, interior
  reversed,         // the same order backwards
  interior_first,   // likewise, but with each class in its own order
};

/// An order of this rank's positions, subdomain by subdomain, on which all copies agree.
struct EliminationOrder {
  Elimination kind;
  Buffer<Index> order;  // the position of each step
  Buffer<Index> step;   // the step of each position

  EliminationOrder(const Layout& layout, Elimination how) : kind(how), order(layout.size()) {
    const auto& shape = layout.shape();
    const int sign = how == Elimination::interior_first ? 1 : -1;
    const auto key = [&](Index i) {
      return std::pair(sign * length(shape.sharing.copies(i)), shape.name(i));
    };
    for_each_task("seam::elimination order", shape.subdomains.here(), [&](Index s) {
      Buffer<Index> interior;
      Buffer<Index> shared;
      for (Index i = shape.subdomains.begin(s); i < shape.subdomains.end(s); ++i)
        (shape.sharing.is_shared(i) ? shared : interior).push_back(i);
      sort_by(shared, key);
      Buffer<Index>& all = sign > 0 ? interior : shared;
      const Buffer<Index>& later = sign > 0 ? shared : interior;
      all.append(later.begin(), later.end());
      if (how == Elimination::reversed) std::reverse(all.begin(), all.end());
      std::copy(all.begin(), all.end(), order.begin() + shape.subdomains.begin(s));
    });
    step = invert(order);
  }

  /// A matrix with its rows and columns counted in steps, and each row sorted.
  template <OnUse Use = void>
  [[nodiscard]] HostCsr to_steps(const HostCsr& a) const {
    return renumber(a, order, step);
  }
  template <OnUse Use = void>
  [[nodiscard]] HostCsr to_positions(const HostCsr& a) const {
    return renumber(a, step, order);
  }

 private:
  template <OnUse Use = void>
  static HostCsr renumber(const HostCsr& a, const Buffer<Index>& old, const Buffer<Index>& fresh) {
    return build_rows(a.rows(), a.columns, a.entries(), [&](Index k, RowSum& row) {
      a.for_row(old[k], [&](Index j, double value) { row.add(fresh[j], value); });
      sort_rising(row.columns());
    });
  }
};

/// Solves (I + L) D (I + U) w = r, for strict triangles L and U on an admissible pattern.
template <Real S>
class Triangles {
 public:
  /// Row k of `factors` is sorted, counts in steps, and holds L, D and D U.
  Triangles(Layout layout, const EliminationOrder& order, const HostCsr& factors)
      : layout_(std::move(layout)),
        interface_first_(order.kind == Elimination::interface_first),
        order_(order.order),
        inverse_pivots_(factors.rows()) {
    lower_.reserve(factors);
    upper_.reserve(factors);
    for (Index k = 0; k < factors.rows(); ++k) {
      double inverse = 0;
      factors.for_row(k, [&](Index j, double value) {
        if (j == k) inverse = 1 / value;
        if (j < k && value != 0) lower_.add(order_[j], value);
        if (j > k && value != 0) upper_.add(order_[j], value * inverse);
      });
      inverse_pivots_[k] = static_cast<S>(inverse);
      lower_.starts.push_back(length(lower_.values));
      upper_.starts.push_back(length(upper_.values));
    }
  }

  /// Collective. Interior first, this is one accumulation. Interface first it is two, or one for an
  /// accumulated r.
  template <VectorForm F>
  void apply(const Vector<F, S>& r, Vector<Accumulated, S>& w) const {
    require_match(w.layout(), layout_);
    require_match(r.layout(), layout_);
    copy_array(r.view(), w.view());
    Mirror<S> x(w.view());
    if (interface_first_) {
      if (std::same_as<F, Distributed>) combine_copies(layout_, x);
      substitute_forward(x.data());
      keep_owned(x);
      substitute_backward(x.data());
      combine_copies(layout_, x);
    } else {
      if (std::same_as<F, Accumulated>) keep_owned(x);
      substitute_forward(x.data());
      combine_copies(layout_, x);
      substitute_backward(x.data());
    }
    x.push();
  }

 private:
  struct Triangle {
    Buffer<Index> starts{0};
    Buffer<Index> positions;
    Buffer<S> values;

    void add(Index position, double value) {
      positions.push_back(position);
      values.push_back(static_cast<S>(value));
    }
    void reserve(const HostCsr& factors) {
      starts.reserve(factors.starts.size());
      positions.reserve(factors.entries());
      values.reserve(factors.entries());
    }
  };

  void keep_owned(const Mirror<S>& x) const {
    for (const Index i : layout_.shape().sharing.positions()) x[i] = layout_.owns(i) ? x[i] : 0;
  }

  // Each row ends with its nearest neighbour, whose value is the last to be ready.
  void substitute_forward(S* x) const {
    const auto offsets = layout_.offsets();
    for_each_task("seam::forward", layout_.local_subdomain_count(), [&](Index s) {
      for (Index k = offsets[s]; k < offsets[s + 1]; ++k) {
        S sum = x[order_[k]];
        for (Index at = lower_.starts[k]; at < lower_.starts[k + 1]; ++at)
          sum -= lower_.values[at] * x[lower_.positions[at]];
        x[order_[k]] = sum;
      }
    });
  }

  void substitute_backward(S* x) const {
    const auto offsets = layout_.offsets();
    for_each_task("seam::backward", layout_.local_subdomain_count(), [&](Index s) {
      for (Index k = offsets[s + 1]; k-- > offsets[s];) {
        S sum = inverse_pivots_[k] * x[order_[k]];
        for (Index at = upper_.starts[k + 1]; at-- > upper_.starts[k];)
          sum -= upper_.values[at] * x[upper_.positions[at]];
        x[order_[k]] = sum;
      }
    });
  }

  Layout layout_;
  bool interface_first_;
  Buffer<Index> order_;
  Buffer<S> inverse_pivots_;
  Triangle lower_, upper_;
};

}  // namespace seam::detail
