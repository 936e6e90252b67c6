#pragma once

// A row of a trilinear element on flat cells is a second difference across the cells, times a mass
// matrix along them. It couples to a neighbouring column of nodes by (−4, +8, −4), and to its own
// by (−16, 32, −16). The −4 look strong, but cancel against the +8: the columns hardly feel each
// other. Long cells, stretched quadrilaterals and anisotropic diffusion have such rows too.

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <span>

namespace seam::detail {

/// A factor that takes the place of a branch.
inline double one_if(bool holds) {
  static constexpr std::array<double, 2> factors{0, 1};
  return factors[holds ? 1 : 0];
}

/// Of a row whose lesser negative couplings cancel against its positive ones.
struct Cancellation {
  double limit;  // the largest −a_ij that is cancelled
  /// Gershgorin's bound for the row of D⁻¹ A once all that cancels has moved to the diagonal, but
  /// at least the 2 of a second difference.
  double bound;
};

/// The sizes of the entries in one row, or in a subdomain's part of it.
class RowCouplings {
 public:
  /// A negative entry is *lesser* up to this fraction of the row's largest. In a mass matrix an
  /// entry reaches half of the diagonal, and distorted cells need some room above that.
  static constexpr double lesser_fraction = 0.6;

  /// Flat cells cancel all the lesser entries. Between coarse unknowns of unequal size a true
  /// coupling may be among those, so this share is enough.
  static constexpr double usual_share = 0.4;

  void add(bool is_diagonal, double value) {
    diagonal_ += one_if(is_diagonal) * value;
    sum_ += value;
    gross_ += std::abs(value);
    largest_ = std::max(largest_, -value);
  }

  /// The largest −a_ij.
  [[nodiscard]] double largest() const { return largest_; }

  /// Something if the positive couplings are large, and make up for at least `share` of the lesser
  /// negative ones. Only if they are large does it read the row's `values` again.
  [[nodiscard]] std::optional<Cancellation> cancellation(std::span<const double> values,
                                                         double share = usual_share) const {
    constexpr double large = 0.15;  // of the negative couplings; flat cells give 0.2 and more
    const double negative = (gross_ - sum_) / 2;
    const double positive = gross_ - negative - diagonal_;
    if (!(positive > large * negative && negative > 0 && diagonal_ > 0)) return {};
    const double limit = lesser_fraction * largest_;
    double lesser = 0;
    for (const double value : values)
      lesser += one_if(-value <= limit) * (std::abs(value) - value) / 2;
    if (positive < share * lesser) return {};
    return Cancellation{limit, std::max(2.0, (gross_ - (2 * lesser)) / diagonal_)};
  }

 private:
  double diagonal_ = 0;
  double sum_ = 0;
  double gross_ = 0;
  double largest_ = 0;
};

}  // namespace seam::detail
