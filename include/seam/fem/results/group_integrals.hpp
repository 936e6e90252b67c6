#pragma once

#include <seam/fem/assembly/quadrature.hpp>
#include <seam/fem/results/choice.hpp>
#include <seam/fem/space.hpp>
#include <seam/mesh/detail/bounds.hpp>

namespace seam::detail {

/// A cell, or its facet opposite a vertex.
struct Patch {
  static constexpr Index whole_cell = -1;

  Index cell;
  Index opposite;
};

/// This rank's cells in some groups, or its facets.
template <int D>
Buffer<Patch> patches_of(const MeshData<D>& mesh, const Selector& on, bool of_cells) {
  Buffer<Patch> patches;
  if (of_cells) {
    const auto chosen = mesh.cell_groups.select(on, "cell");
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      if (chosen[mesh.cell_labels[cell]]) patches.push_back({cell, Patch::whole_cell});
    }
    return patches;
  }
  if (!mesh.facet_groups.marks_of(on).empty()) {
    fail("an integral or a mean needs groups of cells or of facets, but ", quoted_words(on),
         " has points or edges; evaluate() gives the value at a point");
  }
  const auto chosen = facet_labels_of(mesh.facet_groups, on);
  for (const auto& [cell, opposite, label] : mesh.facets) {
    if (chosen[label]) patches.push_back({cell, opposite});
  }
  return patches;
}

/// As simplex_rule(), but a linear function needs only the centre.
template <OnUse Use = void>
Rule shortest_rule(int dimension, int degree) {
  if (degree > 1) return simplex_rule(dimension, degree);
  return {{std::vector<double>(dimension + 1, 1.0 / (dimension + 1))}, {1.0}};
}

/// The integrals of a coefficient and of 1.
struct GroupIntegral {
  double value;
  double measure;
  double flat_measure;  // without the weight 2πr
};

/// Collective. By a rule that is exact for polynomials of a degree, and `revolved` with the weight
/// 2πr. Each patch's integral is added exactly, so neither ranks nor subdomains change the sum.
template <int D>
GroupIntegral integrate_patches(const MeshData<D>& mesh, std::span<const Patch> patches,
                                const Coefficient& f, int degree, bool revolved) {
  constexpr std::size_t batch = 1024;  // patches, whose sites then stay in the cache
  const bool of_cells = patches.empty() || patches[0].opposite == Patch::whole_cell;
  const Rule rule = shortest_rule(of_cells ? D : D - 1, degree + (revolved ? 1 : 0));
  const auto lambda_at = [&](const Patch& patch, Index q) {
    Point<D + 1> lambda{};
    for (int k = 0, next = 0; k <= D; ++k) {
      if (k != patch.opposite) lambda[k] = rule.points[q][next++];
    }
    return lambda;
  };

  ExactSum value;
  ExactSum measure;
  ExactSum flat_measure;
  const Communicator& comm = mesh.vertices.communicator();
  collectively(comm, [&] {
    Sampler<D> sampler("the integrand", Shape::scalar);
    for (std::size_t first = 0; first < patches.size(); first += batch) {
      const auto some = patches.subspan(first, std::min(batch, patches.size() - first));
      HostSites<D> sites(mesh);
      for (const Patch& patch : some) {
        for (Index q = 0; q < rule.size(); ++q) sites.add(patch.cell, lambda_at(patch, q));
      }
      const Samples samples = sampler.sample_on_host(f, sites);
      for (Index site = 0; const Patch& patch : some) {
        const Simplex<D> simplex(corners(mesh, patch.cell));
        const double size = of_cells ? simplex.measure : simplex.facet_measure(patch.opposite);
        GroupIntegral sum{0, 0, size};
        for (Index q = 0; q < rule.size(); ++q, ++site) {
          const double weight = size * rule.weights[q] * revolution(revolved, sites.point(site));
          sum.value += weight * scalar_at(samples, site);
          sum.measure += weight;
        }
        value.add(sum.value);
        measure.add(sum.measure);
        flat_measure.add(sum.flat_measure);
      }
    }
  });
  return {sum_over(comm, value), sum_over(comm, measure), sum_over(comm, flat_measure)};
}

/// Collective. Whether what was integrated over lies on the axis of an axisymmetric mesh.
template <int D>
bool lies_on_axis(const Mesh<D>& mesh, const GroupIntegral& sum) {
  constexpr double rounding = 1e-12;  // of a mesher, relative to the greatest radius
  if (!mesh.is_axisymmetric()) return false;
  const Point<D> farthest = bounds_of<D>(mesh.communicator(), mesh.points()).high;
  return sum.measure <= rounding * revolution(true, farthest) * sum.flat_measure;
}

/// The degree of polynomials that a coefficient's quadrature must get right.
template <int D>
int integrand_degree(const Coefficient& f) {
  constexpr int of_a_formula = 4;  // as for the product of two P2 functions
  if (const Function<D>* u = f.function<D>()) return u->space.data().element.degree;
  return varies(f) ? of_a_formula : 0;
}

}  // namespace seam::detail
