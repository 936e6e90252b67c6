// Weights that tell repartition() about the equation, from Deotte's dissertation. Those on facets
// stretch subdomains along the direction in which information travels. Every call is collective.
#pragma once

#include <cmath>
#include <seam/algebra/detail/interface_entries.hpp>
#include <seam/fem/assembly/weak_form.hpp>
#include <seam/fem/detail/directions.hpp>
#include <seam/fem/p1.hpp>
#include <seam/mesh/repartition.hpp>
#include <vector>

namespace seam {
namespace detail {

/// A 1 for each facet.
template <int D>
PartitionWeights unit_facet_weights(const MeshData<D>& mesh) {
  return {.facets =
              std::vector<double>(std::size_t{1} * mesh.cell_count() * mesh.facet_width(), 1.0)};
}

}  // namespace detail

/// Discourages cuts across the flow. An exponent of 2 gives subdomains about five times as long as
/// they are wide. Cells at rest keep the weight 1.
template <int D>
  requires Dimension<D>
PartitionWeights convection_weights(const Mesh<D>& mesh, const Problem& problem,
                                    double exponent = 2) {
  detail::check_exponent(exponent);
  PartitionWeights weights = detail::unit_facet_weights(mesh.data());
  bool moves = false;
  detail::for_cell_coefficients(mesh.data(), problem, [&](const detail::CellCoefficients<D>& at) {
    moves = moves || at.speed() > 0;
    detail::weigh_direction(at.map, at.map.central_tangent(), at.convection, exponent,
                            &weights.facets[std::size_t{1} * at.cell * mesh.data().facet_width()]);
  });
  if (!detail::any_rank(mesh.communicator(), moves))
    detail::fail("convection weights need a velocity, but the convection is zero everywhere");
  return weights;
}

/// The same along the gradient of a rough solution.
template <int D>
  requires Dimension<D>
PartitionWeights gradient_weights(const Function<D>& u, double exponent = 2) {
  detail::check_exponent(exponent);
  const auto& space = u.space.data();
  const detail::Mirror<double> values(u.values.view());
  const detail::MeshData<D>& mesh = space.mesh.data();
  PartitionWeights weights = detail::unit_facet_weights(mesh);
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const detail::ReferenceElement& element = space.element_of(cell);
    const Point<D + 1> centre = element.table->centre<D>();
    Point<D + 1> slopes{};
    for (int i = 0; const Index unknown : space.of_cell(cell)) {
      for (int k = 0; k <= D; ++k)
        slopes[k] += values[unknown] * element.derivative(i, k, centre.span());
      ++i;
    }
    const detail::CellMap<D> map = space.maps()(cell);
    const detail::Simplex<D> tangent = map.tangent(centre);
    detail::weigh_direction(map, tangent, detail::combination(slopes, tangent.gradients), exponent,
                            &weights.facets[std::size_t{1} * cell * mesh.facet_width()]);
  }
  return weights;
}

/// Discourages cutting a facet whose vertices are strongly coupled to those on either side, in the
/// P1 matrix. It finds both convection and anisotropy.
template <int D>
  requires Dimension<D>
PartitionWeights stiffness_weights(const Mesh<D>& mesh, const Problem& problem) {
  const detail::WeakForm<D> form(mesh, P1{});
  const auto a = detail::accumulate_entries(
      form.layout(),
      detail::on_host(form.equations(detail::without_solution(problem)).matrix.csr()));
  const auto diagonal = detail::local_diagonal(a);
  const auto coupling = [&](Index i, Index j) {
    double found = 0;
    a.for_row(i, [&](Index column, double value) { found += column == j ? value : 0; });
    return found == 0 ? 0 : found / diagonal[i];
  };
  PartitionWeights weights = detail::unit_facet_weights(mesh.data());
  const Index width = mesh.data().facet_width();
  detail::for_each_on_host(
      "seam::stiffness weights", detail::length(weights.facets), [&](Index place) {
        const detail::CellTable& table = mesh.data().table(place / width);
        const int side = place % width;
        if (side >= table.facet_count) return;
        const auto v = form.space().data().of_cell(place / width);
        const double outward = detail::coupling_across(
            table, side, [&](int off, int on) { return coupling(v[off], v[on]); });
        const double inward = detail::coupling_across(
            table, side, [&](int off, int on) { return coupling(v[on], v[off]); });
        weights.facets[place] = 1 + (200 * std::min(std::max(outward, inward), 1.0));
      });
  return weights;
}

/// Makes subdomains small where the flow function z, which is positive, is small: a cell weighs
/// z^(-exponent). This pays only if each subdomain is then refined to the same size.
template <int D>
  requires Dimension<D>
PartitionWeights flow_weights(const Mesh<D>& mesh, const Coefficient& z, double exponent = 2) {
  detail::check_exponent(exponent);
  detail::HostSites<D> centres(mesh.data());
  for (Index cell = 0; cell < mesh.data().cell_count(); ++cell) centres.add_centre(cell);
  PartitionWeights weights{
      .cells = collectively(mesh.communicator(), [&] {
        auto values =
            detail::Sampler<D>("the flow function", detail::Shape::scalar).sample(z, centres);
        for (Index k = 0; k < centres.size(); ++k) {
          if (!(values[k] > 0))
            detail::fail("the flow function must be positive, but it is ", values[k], " at ",
                         detail::point_text(centres.point(k).span()), "; add a small constant");
        }
        return values;
      })};
  const double least = detail::min_over(
      mesh.communicator(), weights.cells.empty() ? HUGE_VAL : std::ranges::min(weights.cells));
  for (double& weight : weights.cells)
    weight = std::max(std::pow(least / weight, exponent), 1e-100);
  return weights;
}

/// The same with z as the distance upstream along the mean flow, from 0.001 to 1.001.
template <int D>
  requires Dimension<D>
PartitionWeights flow_weights(const Mesh<D>& mesh, const Problem& problem, double exponent = 2) {
  const Communicator& comm = mesh.communicator();
  std::array<detail::ExactSum, D + 1> sums;
  detail::for_cell_coefficients(mesh.data(), problem, [&](const detail::CellCoefficients<D>& at) {
    const double measure = at.map.central_tangent().measure;
    for (int k = 0; k <= D; ++k) sums[k].add(measure * (k < D ? at.convection[k] : at.speed()));
  });
  const double gross = detail::sum_over(comm, sums[D]);
  Point<D> mean{};
  for (int k = 0; k < D; ++k) mean[k] = detail::sum_over(comm, sums[k]) / gross;
  if (!(detail::dot(mean, mean) > 1e-4))
    detail::fail("flow weights need a flow function here, since the mean velocity is zero");
  double first = HUGE_VAL;
  double last = -HUGE_VAL;
  for (const Point<D>& x : mesh.points()) {
    first = std::min(first, detail::dot(mean, x));
    last = std::max(last, detail::dot(mean, x));
  }
  const double end = detail::max_over(comm, last);
  const double span = end - detail::min_over(comm, first);
  return flow_weights(mesh, Coefficient(KOKKOS_LAMBDA(Point<D> x) {
                        return ((end - detail::dot(mean, x)) / span) + 1e-3;
                      }),
                      exponent);
}

/// Stiffness weights if the problem has a direction, and otherwise none. It has one where |b| h
/// exceeds the diffusion, or where one direction diffuses twice as well as another.
template <int D>
  requires Dimension<D>
PartitionWeights automatic_weights(const Mesh<D>& mesh, const Problem& problem) {
  const auto may_be_tensor = [](const Region& given) {
    return given.diffusion.constant().size() > 1 || given.diffusion.evaluator(D).components > 1;
  };
  if (!detail::in_any_region(problem, may_be_tensor) &&
      !detail::in_any_region(problem, &Region::convection))
    return {};
  if (detail::depends_on_solution(problem, &Region::diffusion)) return {};  // it is not known yet
  bool directed = false;
  detail::for_cell_coefficients(mesh.data(), problem, [&](const detail::CellCoefficients<D>& at) {
    directed = directed || at.peclet() > 0.5 || detail::is_anisotropic<D>(at.diffusion);
  });
  return detail::any_rank(mesh.communicator(), directed) ? stiffness_weights(mesh, problem)
                                                         : PartitionWeights{};
}

}  // namespace seam
