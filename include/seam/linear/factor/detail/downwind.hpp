#pragma once

#include <cmath>
#include <seam/algebra/detail/interface_entries.hpp>
#include <seam/algebra/vector_operations.hpp>
#include <seam/graph/detail/ordering.hpp>
#include <utility>
#include <vector>

namespace seam::detail {

/// Each entry's mirror image a_ji, or 0.
inline Buffer<double> mirrored_values(const HostCsr& a) {
  Buffer<double> mirrored(a.entries());
  for_each_on_host("seam::mirrored entries", a.rows(), [&](Index i) {
    for (Index k = a.starts[i]; k < a.starts[i + 1]; ++k) {
      double found = 0;
      a.for_row(a.indices[k], [&](Index j, double value) { found += j == i ? value : 0; });
      mirrored[k] = found;
    }
  });
  return mirrored;
}

/// The rows, each after those upstream of it: those that pull on it much harder than it pulls on
/// them. A closed streamline is cut where the search meets it. Diagonal blocks stay together.
template <OnUse Use = void>
Buffer<Index> downwind_order(const HostCsr& a, std::span<const double> mirrored,
                             const Mirror<double>& diagonal) {
  constexpr double significant = 0.05;
  Buffer<Index> order;
  order.reserve(a.rows());
  std::vector<bool> seen(a.rows(), false);
  std::vector<std::array<Index, 2>> path;  // a row, and its next entry
  const auto enter = [&](Index i) {
    if (!seen[i]) path.push_back({i, a.starts[i]});
    seen[i] = true;
  };
  for (Index start = 0; start < a.rows(); ++start) {
    for (enter(start); !path.empty();) {
      const Index i = path.back()[0];
      if (const Index k = path.back()[1]++; k == a.starts[i + 1]) {
        order.push_back(i);
        path.pop_back();
      } else if (mirrored[k] - a.values[k] > significant * diagonal[i]) {
        enter(a.indices[k]);
      }
    }
  }
  return order;
}

/// ILU(0) of each subdomain's whole entries, in downwind order, where it is nearly exact for strong
/// convection. An interface unknown takes its value mostly from the subdomain upstream.
template <OnUse Use = void>
class DownwindFactors {
 public:
  /// Collective.
  DownwindFactors(const Layout& layout, const HostCsr& a, std::span<const double> mirrored,
                  const Mirror<double>& diagonal)
      : layout_(layout),
        order_(downwind_order(a, mirrored, diagonal)),
        inverse_pivots_(a.rows()),
        work_(a.rows()) {
    const bool alone = layout.subdomain_count() == 1;
    factor(alone ? a : accumulate_entries(layout, a), diagonal);
    const auto& shared = layout.shape().sharing.positions();
    auto pull = allocate_mirror<double>("seam::pull", a.rows());
    constexpr double least_pull = 1e-6;  // lets copies with nothing upstream share equally
    for (const Index i : shared) {
      pull[i] = least_pull * diagonal[i];
      a.for_row(i, [&](Index j, double value) { pull[i] += j == i ? 0 : std::max(-value, 0.0); });
      shares_.push_back(pull[i]);
    }
    combine_copies(layout, pull);
    for (std::size_t k = 0; k < shared.size(); ++k) shares_[k] /= pull[shared[k]];
  }

  /// Collective. Turns a distributed residual into an accumulated correction.
  void solve(const Array<double>& values) {
    combine_copies(layout_, values);
    Mirror<double> x(values);
    const auto offsets = layout_.offsets();
    for_each_task("seam::downwind solve", layout_.local_subdomain_count(), [&](Index s) {
      for (Index k = offsets[s]; k < offsets[s + 1]; ++k)
        work_[k] = lower_.subtract(x[order_[k]] * inverse_pivots_[k], k, work_);
      for (Index k = offsets[s + 1]; k-- > offsets[s];)
        x[order_[k]] = work_[k] = upper_.subtract(work_[k], k, work_);
    });
    for (std::size_t k = 0; const Index i : layout_.shape().sharing.positions())
      x[i] *= shares_[k++];
    combine_copies(layout_, x);
  }

 private:
  /// Rows and columns count in steps, and each row is divided by its pivot.
  struct Triangle {
    Buffer<Index> starts{0};
    Buffer<Index> columns;
    Buffer<float> values;

    [[nodiscard]] double subtract(double sum, Index row, const Buffer<double>& x) const {
      for (Index k = starts[row]; k < starts[row + 1]; ++k) sum -= values[k] * x[columns[k]];
      return sum;
    }
  };

  void factor(const HostCsr& a, const Mirror<double>& diagonal) {
    constexpr double negligible = 1e-3;
    constexpr double least_pivot = 0.1;
    // Positive couplings make the plain factors unstable, so some of them go to the diagonal.
    constexpr double shift = 0.2;
    const auto step = invert(order_);
    for (Triangle* side : {&lower_, &upper_}) {
      side->starts.reserve(a.starts.size());
      side->columns.reserve(a.entries());
      side->values.reserve(a.entries());
    }
    // Fill outside the pattern lands in this row too, and is never read.
    Buffer<double> row(a.rows(), 0.0);
    std::vector<Index> earlier;
    for (Index k = 0; k < a.rows(); ++k) {
      const Index i = order_[k];
      earlier.clear();
      row[k] = 0;
      double positive = 0;
      a.for_row(i, [&](Index j, double value) {
        row[step[j]] = value;
        if (step[j] < k) earlier.insert(std::ranges::upper_bound(earlier, step[j]), step[j]);
        positive += j != i && value > 0 ? value : 0;
      });
      row[k] += shift * positive;
      for (const Index m : earlier) {
        for (Index at = upper_.starts[m]; at < upper_.starts[m + 1]; ++at)
          row[upper_.columns[at]] -= row[m] * upper_.values[at];
      }
      const double inverse = inverse_pivots_[k] =
          1 / (row[k] > least_pivot * diagonal[i] ? row[k] : diagonal[i]);
      a.for_row(i, [&](Index j, double /*value*/) {
        const double entry = row[step[j]] * inverse;
        if (j == i || std::abs(entry) < negligible) return;
        Triangle& side = step[j] < k ? lower_ : upper_;
        side.columns.push_back(step[j]);
        side.values.push_back(static_cast<float>(entry));
      });
      for (Triangle* side : {&lower_, &upper_}) side->starts.push_back(length(side->columns));
    }
  }

  Layout layout_;
  Buffer<Index> order_;
  Buffer<double> inverse_pivots_;
  Triangle lower_, upper_;
  std::vector<double> shares_;  // of the interface unknowns
  Buffer<double> work_;
};

}  // namespace seam::detail
