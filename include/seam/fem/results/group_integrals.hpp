#pragma once

#include <seam/fem/assembly/quadrature.hpp>
#include <seam/fem/results/choice.hpp>
#include <seam/fem/space.hpp>
#include <seam/mesh/detail/bounds.hpp>

namespace seam::detail {

/// A cell, or one of its facets.
struct Patch {
  Index cell;
  Index side;  // or no_side
};

/// This rank's cells in some groups, or its facets.
template <int D>
Buffer<Patch> patches_of(const MeshData<D>& mesh, const Selector& on, bool of_cells) {
  Buffer<Patch> patches;
  if (of_cells) {
    const auto chosen = mesh.cell_groups.select(on, "cell");
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      if (chosen[mesh.cell_labels[cell]]) patches.push_back({cell, no_side});
    }
    return patches;
  }
  if (!mesh.facet_groups.marks_of(on).empty()) {
    fail("an integral or a mean needs groups of cells or of facets, but ", quoted_words(on),
         " has points or edges; evaluate() gives the value at a point");
  }
  const auto chosen = facet_labels_of(mesh.facet_groups, on);
  for (const auto& [cell, side, label] : mesh.facets) {
    if (chosen[label]) patches.push_back({cell, side});
  }
  return patches;
}

/// The degree of polynomials that a coefficient's quadrature must get right.
template <int D>
int integrand_degree(const Coefficient& f) {
  constexpr int of_a_formula = 4;  // as for the product of two P2 functions
  if (const Function<D>* u = f.function<D>()) return u->space.data().element.factor_degree();
  return varies(f) ? of_a_formula : 0;
}

/// The rules for an integrand of some degree on any patch, each made when it is first needed.
template <int D>
class PatchRules {
 public:
  struct Node {
    MapShapes<D> place;
    double weight;
  };

  PatchRules(int degree, bool revolved) : degree_(degree), revolved_(revolved) {}

  std::span<const Node> on(const CellMap<D>& map, int side) {
    const CellTable& table = *map.table;
    const int map_degree = map.bulges == nullptr ? 1 : 2;
    Buffer<Node>& nodes = made_[map_degree - 1][kind_number(table.kind)][side - no_side];
    if (!nodes.empty()) return nodes;
    // The measure multiplies D derivatives of the map, and the ring's length is one more factor.
    const int of_measure = map.is_affine() ? 0 : (D * map_degree) - 1;
    const int degree = degree_ + of_measure + (revolved_ ? map_degree : 0);
    if (degree <= 1) {
      const EntityMask entity = side == no_side ? table.whole() : table.facets[side].corners;
      nodes.push_back({map.shapes(table.centre<D>(entity)), 1});
      return nodes;
    }
    const Rule rule = cell_rule(table, degree, side);
    for (Index q = 0; q < rule.size(); ++q)
      nodes.push_back({map.shapes(rule.lambda<D>(q)), rule.weights[q]});
    return nodes;
  }

 private:
  int degree_;
  bool revolved_;
  std::array<std::array<std::array<Buffer<Node>, most_facets + 1>, kind_count>, 2> made_{};
};

/// The integrals of a coefficient and of 1.
struct GroupIntegral {
  double value;
  double measure;
  double flat_measure;  // without the weight 2πr
};

/// Those over one patch, whose samples begin at `site`.
template <int D>
GroupIntegral integrate_patch(const CellMap<D>& map, int side,
                              std::span<const typename PatchRules<D>::Node> nodes,
                              const Samples& samples, Index site, bool revolved) {
  GroupIntegral sum{0, 0, 0};
  double size = 0;
  for (const auto& [place, share] : nodes) {
    if (size == 0 || !map.is_affine()) {
      const Simplex<D> tangent = map.is_affine() ? Simplex<D>(map.simplex()) : map.tangent(place);
      size = side == no_side ? tangent.measure : map.facet_measure(tangent, side);
    }
    const double weight = size * share * (revolved ? revolution(true, map.point(place)) : 1);
    sum.value += weight * scalar_at(samples, site++);
    sum.measure += weight;
    sum.flat_measure += size * share;
  }
  return sum;
}

/// Collective. If `revolved`, with the weight 2πr. A Function is integrated over the cells as its
/// element sees them, and anything else over the curved ones. Each patch's integral is added
/// exactly, so neither ranks nor subdomains change the sum.
template <int D>
GroupIntegral integrate_patches(const MeshData<D>& mesh, std::span<const Patch> patches,
                                const Coefficient& f, bool revolved) {
  constexpr std::size_t batch = 1024;  // patches, whose sites then stay in the cache
  const Function<D>* const u = f.function<D>();
  const Geometry geometry = u != nullptr ? u->space.data().geometry() : Geometry::curved;
  const CellMaps<D> maps = mesh.maps(geometry);
  PatchRules<D> rules(integrand_degree<D>(f), revolved);

  ExactSum value;
  ExactSum measure;
  ExactSum flat;
  const Communicator& comm = mesh.vertices.communicator();
  collectively(comm, [&] {
    Sampler<D> sampler("the integrand", Shape::scalar);
    for (std::size_t first = 0; first < patches.size(); first += batch) {
      const auto some = patches.subspan(first, std::min(batch, patches.size() - first));
      HostSites<D> sites(mesh, geometry);
      for (const Patch& patch : varies(f) ? some : some.first(0)) {
        for (const auto& node : rules.on(maps(patch.cell), patch.side))
          sites.add(patch.cell, node.place.lambda);
      }
      const Samples samples = sampler.sample_on_host(f, sites);
      for (Index site = 0; const Patch& patch : some) {
        const CellMap<D> map = maps(patch.cell);
        const auto nodes = rules.on(map, patch.side);
        const GroupIntegral sum =
            integrate_patch<D>(map, patch.side, nodes, samples, site, revolved);
        site += length(nodes);
        value.add(sum.value);
        measure.add(sum.measure);
        flat.add(sum.flat_measure);
      }
    }
  });
  return {sum_over(comm, value), sum_over(comm, measure), sum_over(comm, flat)};
}

/// Collective. Whether what was integrated over lies on the axis of an axisymmetric mesh.
template <int D>
bool lies_on_axis(const Mesh<D>& mesh, const GroupIntegral& sum) {
  constexpr double rounding = 1e-12;  // of a mesher, relative to the greatest radius
  if (!mesh.is_axisymmetric()) return false;
  const Point<D> farthest = bounds_of<D>(mesh.communicator(), mesh.points()).high;
  return sum.measure <= rounding * revolution(true, farthest) * sum.flat_measure;
}

}  // namespace seam::detail
