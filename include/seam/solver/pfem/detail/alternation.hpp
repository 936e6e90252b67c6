#pragma once

#include <cmath>
#include <functional>
#include <seam/algebra/vector_operations.hpp>
#include <seam/linear/detail/goal.hpp>
#include <vector>

namespace seam::detail {

/// The iteration that all of PFEM's methods share. With S_c(z) solving ρ (u − z) + A_c u = f_c on
/// the blocks of colour c, a step is z ← z + θ (v − u) for u = S_black(z) and v = S_red(2u − z).
/// For θ = 2 that is one reflection after the other, in place.
template <OnUse Use = void>
class Alternator {
 public:
  static constexpr int check_interval = 10;

  struct Steps {
    /// z = 2 S_c(z) − z, without communication.
    std::function<void(int, const Array<double>&)> reflect;
    /// Collective. The size of the residual, from the black and the red solution.
    std::function<Norms(Vector<Accumulated>&, const Vector<Accumulated>&)> measure;
    /// Collective. What rounding leaves of that.
    std::function<Norms(const Vector<Accumulated>&)> floor;
    /// Collective. If given, it revises the rows' scales whenever the tolerance seems to be met,
    /// and returns the new reference.
    std::function<Norms()> revise{};
    /// Collective. If given, the Goal's ceiling for a reference and a solution.
    std::function<double(const Norms&, const Vector<Accumulated>&)> ceiling{};
  };

  /// Collective. The lists hold the unknowns that each colour changes.
  Alternator(const Vector<Accumulated>& start, const std::array<std::span<const Index>, 2>& changed)
      : z_(start), old_(start), u_(start), v_(start) {
    const auto& shape = start.layout().shape();
    for (const auto unknowns : changed) {
      Buffer<Link> links;
      for (const Index i : unknowns) {
        for (const Address copy : shape.sharing.copies(i)) {
          if (copy != shape.subdomains.address(i)) links.push_back({i, copy});
        }
      }
      exchanges_.emplace_back(start.layout().communicator(), shape.subdomains, shape.subdomains,
                              links);
    }
  }

  /// Collective. `reference` is the size of the residual at the start.
  SolveReport run(const Steps& steps, double theta, const Control& control,
                  const Norms& reference) {
    constexpr double near_floor = 1e-7;  // above this, a residual that does not fall may yet do so
    constexpr double runaway = 1e12;
    validate(control);
    Goal goal{control.tolerance, positive(reference)};
    Norms size = reference;
    SolveReport report;
    std::pair best(HUGE_VAL, 0);
    while (true) {
      goal.record(size, report);
      report.history.push_back(report.relative_residual);
      if (control.monitor) control.monitor(report.iterations, report.relative_residual);
      const double now = goal.relative(size);
      best = std::min(best, {now, report.iterations});
      const bool stalls = best.first < near_floor &&
                          report.iterations - best.second > std::max(200, report.iterations / 4);
      if (steps.ceiling && (now <= control.tolerance || stalls))
        goal.ceiling = steps.ceiling(goal.reference, u_);
      if (goal.verdict(size) == Reason::tolerance) {
        report.reason = Reason::tolerance;
      } else if (!(report.relative_residual < runaway) || !std::isfinite(now)) {
        report.reason = std::isfinite(now) ? Reason::divergence : Reason::not_finite;
      } else if (stalls) {
        goal.floor = steps.floor(u_);
        // PFEM cannot probe a floor, so it accepts none that would need that.
        report.reason =
            goal.is_capped() ? Reason::stagnation : goal.verdict(size).value_or(Reason::stagnation);
      } else if (report.iterations < control.max_iterations) {
        const int count = std::min(check_interval, control.max_iterations - report.iterations);
        for (int k = 1; k <= count; ++k) step(steps, theta, k == count);
        report.iterations += count;
        size = steps.measure(u_, v_);
        const auto seems_met = [&] { return size[plain_view] <= goal.limits()[plain_view]; };
        if (steps.revise && seems_met()) {
          goal.reference = positive(steps.revise());
          size = steps.measure(u_, v_);
          if (!seems_met()) best.first = HUGE_VAL;
        }
        continue;
      }
      return report;
    }
  }

  /// Collective, among neighbours.
  void half_step(const Steps& steps, int colour) {
    steps.reflect(colour, z_.view());
    exchanges_[colour].run(z_.view(), z_.view());
  }

  [[nodiscard]] const Vector<Accumulated>& state() const { return z_; }
  [[nodiscard]] const Vector<Accumulated>& solution() const { return u_; }

 private:
  static Norms positive(Norms norms) {
    for (double& norm : norms) norm = std::max(norm, std::numeric_limits<double>::min());
    return norms;
  }

  void step(const Steps& steps, double theta, bool keeps_solutions) {
    const auto midway = [&](Vector<Accumulated>& before) {
      axpy(1, z_, before);
      scale(0.5, before);
    };
    if (theta != 2) copy(z_, old_);
    for (const int colour : {1, 0}) {
      Vector<Accumulated>& solution = colour == 1 ? u_ : v_;
      if (keeps_solutions) copy(z_, solution);
      half_step(steps, colour);
      if (keeps_solutions) midway(solution);
    }
    if (theta == 2) return;
    axpy(-1, old_, z_);
    xpay(old_, theta / 2, z_);
  }

  Vector<Accumulated> z_, old_, u_, v_;
  std::vector<Exchange> exchanges_;
};

}  // namespace seam::detail
