#pragma once

#include <seam/fem/assembly/materials.hpp>
#include <seam/fem/detail/some_sites.hpp>

namespace seam::detail {

/// A problem's coefficients once its solution is known, for sites in cells of any regions.
template <int D>
class SolvedRegions {
 public:
  SolvedRegions(const Function<D>& u, const Problem& problem)
      : mesh_(u.space.mesh()), solution_(u), materials_(problem, mesh_.data().cell_groups) {}

  [[nodiscard]] const Evaluator& solution() const { return solution_.evaluator(D); }

  /// Calls visit(coefficients, part, positions) for the part of the sites in each material. A part
  /// has this solution at its sites, and `positions` are theirs among all. The sites must be of the
  /// solution's mesh. A material that is not `sampled` gets a part with nothing but its count.
  void for_parts(const Sites& sites,
                 FunctionRef<void(const Region&, const Sites&, std::span<const Index>)> visit,
                 bool (*sampled)(const Region&) = nullptr) const {
    const Mirror<Index> cells(sites.cells);
    const Lists parts = group_by(sites.count, length(materials_.coefficients), [&](Index k) {
      return materials_.of_label[mesh_.data().cell_labels[cells[k]]];
    });
    Mirror<double> u;
    const auto part_at = [&](std::span<const Index> positions) {
      if (u.size() == 0) {
        u = allocate_mirror<double>("seam::sites", sites.count);
        solution().run(sites, u.device());
        u.pull();
      }
      Sites all = sites;
      all.solution = u.device();
      return length(positions) == sites.count ? all : some_sites<D>(all, positions);
    };
    for (Index material = 0; material < parts.size(); ++material) {
      const Region& given = materials_.coefficients[material];
      const auto positions = parts[material];
      if (positions.empty()) continue;
      visit(given,
            sampled == nullptr || sampled(given) ? part_at(positions) : Sites{length(positions)},
            positions);
    }
  }

 private:
  Mesh<D> mesh_;
  Coefficient solution_;
  Materials materials_;
};

}  // namespace seam::detail
