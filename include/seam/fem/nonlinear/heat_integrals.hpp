#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <seam/fem/assembly/slopes.hpp>

namespace seam::detail {

/// ∫ c(x, u) du from one value of u to another at each site, by adaptive Simpson quadrature. A
/// latent heat makes c jump, so no fixed rule would keep the heat. All sites halve their unsettled
/// intervals together, and so c is still evaluated in batches.
///
/// A narrow peak of c could lie unseen between the rule's points. So c is first scanned finely at
/// one site of each group, and the intervals of that group are cut at the peaks that it shows.
template <int D>
class HeatIntegrals {
 public:
  HeatIntegrals(const Coefficient& capacity, const Sites& sites, Iterate& about)
      : capacity_(&capacity),
        sites_(&sites),
        points_(sites.points),
        lambdas_(sites.lambdas),
        cells_(sites.cells),
        sampler_("capacity", Shape::scalar, &about.undefined) {}

  /// `groups` has the first site of each group, and the end of the last.
  Buffer<double> between(std::span<const double> from, std::span<const double> to,
                         std::span<const Index> groups) {
    constexpr double tolerance =
        1e-11;  // for each interval, relative to the first estimate of the whole
    constexpr int most_halvings = 40;  // which find a jump to that tolerance
    Buffer<Interval> open;
    for (std::size_t g = 0; g + 1 < groups.size(); ++g) {
      Interval all{groups[g], HUGE_VAL, -HUGE_VAL, {}, 0};
      for (Index k = groups[g]; k < groups[g + 1]; ++k) {
        all.from = std::min({all.from, from[k], to[k]});
        all.to = std::max({all.to, from[k], to[k]});
      }
      const Buffer<double> cuts = peaks_in(all);
      for (Index k = groups[g]; k < groups[g + 1]; ++k)
        add_cut({k, from[k], to[k], {}, 0}, cuts, open);
    }
    evaluate(sampler_, open, {0, 2, 4});
    for (Interval& whole : open) whole.allowed = tolerance * std::abs(whole.simpson());

    Buffer<double> heat(sites_->count, 0);
    for (int halvings = 0; !open.empty(); ++halvings) {
      evaluate(sampler_, open, {1, 3});
      Buffer<Interval> halves;
      for (const Interval& whole : open) {
        const std::array parts{whole.half(0), whole.half(1)};
        const double finer = parts[0].simpson() + parts[1].simpson();
        const double change = finer - whole.simpson();
        if (std::abs(change) > whole.allowed && halvings < most_halvings) {
          halves.append(parts.begin(), parts.end());
        } else {
          heat[whole.site] += finer + (change / 15);  // Richardson's extrapolation
        }
      }
      open = std::move(halves);
    }
    return heat;
  }

 private:
  struct Interval {
    Index site;
    double from, to;
    std::array<double, 5> c;  // at the quarters
    double allowed;

    [[nodiscard]] double at(int quarter) const { return std::lerp(from, to, quarter / 4.0); }
    [[nodiscard]] double simpson() const { return (to - from) * (c[0] + (4 * c[2]) + c[4]) / 6; }
    [[nodiscard]] Interval half(int which) const {
      const int first = 2 * which;
      return {
          site, at(first), at(first + 2), {c[first], 0, c[first + 1], 0, c[first + 2]}, allowed};
    }
  };

  /// The values of u, rising, at which c has a local maximum in a scan of an interval.
  Buffer<double> peaks_in(const Interval& range) {
    constexpr int resolution = 2048;   // about as much work as a chunk's sites take
    constexpr double rounding = 1e-9;  // a smaller change of c is no rise and no fall
    Buffer<Interval> scan(resolution + 1, range);
    for (int k = 0; k <= resolution; ++k)
      scan[k].from = std::lerp(range.from, range.to, static_cast<double>(k) / resolution);
    std::optional<std::string> ignored;  // this site need not be able to take the others' values
    Sampler<D> lenient("capacity", Shape::scalar, &ignored);
    evaluate(lenient, scan, {0});
    Buffer<double> peaks;
    bool rises = false;
    for (int k = 0; k < resolution; ++k) {
      const double change = scan[k + 1].c[0] - scan[k].c[0];
      if (!(std::abs(change) > rounding * scan[k].c[0])) continue;
      if (rises && change < 0) peaks.push_back(scan[k].from);
      rises = change > 0;
    }
    return peaks;
  }

  /// Appends the pieces into which the cuts divide an interval, each in the interval's direction.
  static void add_cut(const Interval& whole, const Buffer<double>& cuts, Buffer<Interval>& pieces) {
    const auto add = [&](double low, double high) {
      if (whole.to < whole.from) std::swap(low, high);
      pieces.push_back({whole.site, low, high, {}, 0});
    };
    double low = std::min(whole.from, whole.to);
    const double high = std::max(whole.from, whole.to);
    for (const double cut : cuts) {
      if (cut > low && cut < high) add(std::exchange(low, cut), cut);
    }
    add(low, high);
  }

  void evaluate(Sampler<D>& sampler, Buffer<Interval>& intervals,
                std::initializer_list<int> quarters) {
    Buffer<double> points;
    Buffer<double> lambdas;
    Buffer<Index> cells;
    for (const Interval& interval : intervals) {
      const std::size_t k = interval.site;
      points.append(&points_[k * D], &points_[k * D] + D);
      if (!capacity_->reads_cells()) continue;
      cells.push_back(cells_[k]);
      lambdas.append(&lambdas_[k * (D + 1)], &lambdas_[k * (D + 1)] + D + 1);
    }
    const auto u = allocate_mirror<double>("seam::sites", intervals.size());
    const Sites there{length(intervals),
                      to_device("seam::sites", points),
                      to_device("seam::sites", cells),
                      to_device("seam::sites", lambdas),
                      u.device(),
                      sites_->mesh_data};
    for (const int quarter : quarters) {
      for (Index k = 0; k < there.count; ++k) u[k] = intervals[k].at(quarter);
      u.push();
      const Samples c = sampler.sample(*capacity_, there).on_host();
      for (Index k = 0; k < there.count; ++k) intervals[k].c[quarter] = scalar_at(c, k);
    }
  }

  const Coefficient* capacity_;
  const Sites* sites_;
  Mirror<double> points_, lambdas_;
  Mirror<Index> cells_;
  Sampler<D> sampler_;
};

}  // namespace seam::detail
