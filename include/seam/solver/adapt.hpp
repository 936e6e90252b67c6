#pragma once

#include <cmath>
#include <functional>
#include <optional>
#include <seam/comm/warnings.hpp>
#include <seam/mesh/bisect.hpp>
#include <seam/mesh/detail/moved_lineage.hpp>
#include <seam/mesh/repartition.hpp>
#include <seam/solver/estimate.hpp>
#include <type_traits>
#include <vector>

namespace seam {

struct AdaptOptions {
  /// Refines until the mesh has about this many vertices,
  GlobalIndex unknowns = 10000;
  /// or until the estimate of ‖∇(u − u_h)‖ is no more than this. It is too low on a tiny mesh, and
  /// so counts only from 16^D vertices on.
  double tolerance = 0;
  /// Rebalances before a step that would leave a subdomain 10% above the mean. Without one, cells
  /// stay.
  AnyPartitioner partitioner = Metis{};
  /// Called on every rank after each solve, with the vertices and the estimate.
  std::function<void(GlobalIndex, double)> monitor{};
};

/// Something that solves a problem on a given mesh, with P1 elements.
template <class S, int D>
concept SolvesOn = detail::because(std::is_invocable_r_v<Function<D>, const S&, const Mesh<D>&>,
                                   "A lambda from a Mesh to its solution belongs here.");

namespace detail {

/// Collective. How often to bisect each cell so that the errors come out equal, with at most
/// `added` more cells. A bisection divides an error by 2^(1/2 + 1/D). A cell with a negative error
/// stays.
template <int D>
std::vector<int> mark(const MeshData<D>& mesh, std::span<const double> errors, double added) {
  const Communicator& comm = mesh.vertices.communicator();
  constexpr int most = D + 2;
  constexpr int deepest = 36 * D;
  constexpr double range = 60.0 * D;
  const double largest = max_over(comm, errors.empty() ? 0 : std::ranges::max(errors));
  std::vector<double> levels(errors.size());
  for_cells(mesh, [&](Index s, Index c) {
    const double tie =
        1e-3 * (c - mesh.cell_offsets[s]) / (mesh.cell_offsets[s + 1] - mesh.cell_offsets[s]);
    const bool stays =
        errors[c] < 0 || (!mesh.generations.empty() && mesh.generations[c] >= deepest);
    const double level = largest > 0 ? std::log2(errors[c] / largest) / (0.5 + (1.0 / D)) : 0;
    levels[c] = stays ? -2 * range : std::max(level, most + 1 - range) - tie;
  });

  std::vector<int> times(errors.size());
  const auto new_cells = [&](double threshold) {
    GlobalIndex count = 0;
    for (std::size_t c = 0; c < times.size(); ++c) {
      times[c] = std::clamp(static_cast<int>(std::ceil(levels[c] - threshold)), 0, most);
      count += (1U << static_cast<unsigned>(times[c])) - 1;
    }
    return static_cast<double>(sum_over(comm, count));
  };
  double low = -range;
  double high = std::max(low, max_over(comm, levels.empty() ? low : std::ranges::max(levels)) -
                                  1e-12);  // marks the worst cell at least
  for (int step = 0; step < 40; ++step) {
    const double middle = (low + high) / 2;
    (new_cells(middle) > added ? low : high) = middle;
  }
  new_cells(high);
  return times;
}

/// The cells to add in one step for some count to grow from `present` to `wanted`; or 0 when that
/// is near enough. Conformity adds more, so the last steps aim short.
inline double cells_to_add(GlobalIndex cells, GlobalIndex present, GlobalIndex wanted) {
  const double growth = (static_cast<double>(wanted) / static_cast<double>(present)) - 1;
  return growth < 0.05 ? 0 : static_cast<double>(cells) * std::min(0.6 * growth, 1.0);
}

template <int D>
inline constexpr int cells_per_vertex = D == 3 ? 5 : D;

template <int D>
void require_room_for(const Mesh<D>& mesh, GlobalIndex unknowns) {
  if (unknowns < 1) fail("the number of unknowns to refine to must be positive, not ", unknowns);
  const double cells = static_cast<double>(unknowns) * cells_per_vertex<D> /
                       std::min(mesh.communicator().size(), mesh.subdomain_count());
  require_room(mesh.communicator(), mesh.data().cell_offsets.size() > 1 ? cells : 0, D,
               text("refining to ", unknowns, " unknowns"));
}

/// Collective. Whether the heaviest subdomain is at most a tenth above the mean.
template <int D>
bool is_balanced(const Mesh<D>& mesh, std::span<const double> cell_loads) {
  std::vector<double> loads(mesh.data().cell_offsets.size(), 0.0);
  for_cells(mesh.data(), [&](Index s, Index c) { loads[s] += cell_loads[c]; });
  ExactSum total;
  for (const double load : loads) total.add(load);
  const double heaviest = max_over(mesh.communicator(), std::ranges::max(loads));
  return 10 * heaviest * mesh.subdomain_count() <= 11 * sum_over(mesh.communicator(), total);
}

/// Collective. Moves the cells, their counts and the mesh's history, if bisection would leave the
/// subdomains unequal. Each child of a cell will weigh what that cell does.
template <int D>
void rebalance(Mesh<D>& mesh, std::vector<int>& times, const AnyPartitioner& partitioner,
               const std::optional<PartitionWeights>& given) {
  const Communicator comm = mesh.communicator();
  PartitionWeights weights = given.value_or(PartitionWeights{});
  weights.cells = checked_weights(comm, std::move(weights.cells), times.size(), "cell");
  weights.facets = checked_weights(comm, std::move(weights.facets), mesh.cells().size(), "facet");
  for (std::size_t c = 0; c < times.size(); ++c)
    weights.cells[c] = std::ldexp(weights.cells[c], times[c]);
  if (is_balanced(mesh, weights.cells)) return;
  if (mesh.data().traits.cut_by_weights && !given) {
    warn(comm,
         "adapt rebalances by the number of cells, though this mesh was cut by weights; give it a "
         "lambda for the weights as its last argument");
  }

  Rebuilt<D> moved =
      redistribute(mesh, {.partitioner = partitioner, .weights = std::move(weights)});
  const CellRoutes routes(mesh.data(), moved);
  times = routes.forward<int>(times);
  moved.mesh.lineage = moved_lineage(mesh.data(), moved.mesh, routes);
  moved.mesh.traits.cut_by_weights = given && are_given(comm, *given);
  mesh = Mesh<D>(std::move(moved.mesh));
}

/// Collective. P1 sees only the corners, which may fold where a thin cell follows its curve. The
/// mesh then gives its curves up, unless a group of edges is known by them.
template <int D>
Mesh<D> bisect_for_p1(const Mesh<D>& mesh, const std::vector<int>& times) {
  const auto is_curved = [](const Mark& mark) { return mark.bulge != std::array<double, 3>{}; };
  if (!mesh.is_curved() || std::ranges::any_of(mesh.data().facet_groups.edges.marks, is_curved))
    return bisect(mesh, times);
  Mesh<D> fine(bisect_times(mesh.data(), times).mesh);
  const auto folds = folded_corners(fine.data());
  if (!folds) return fine;
  warn(mesh.communicator(), "adapt takes all cells as straight from ", mesh.vertex_count(),
       " vertices on, since with new vertices on the curves ", *folds);
  return bisect(Mesh<D>(without_bulges(mesh.data())), times);
}

}  // namespace detail

/// Collective. Solves, estimates, marks, rebalances and bisects until the mesh is fine enough, and
/// returns that mesh. Each step about doubles it, and adds a level to the coarser meshes that GMG
/// and BankHolst find there.
///
/// weigh(u) gives the weights by which to rebalance u.space.mesh(), where u is a step's solution.
/// Without it, subdomains get equal numbers of cells.
template <int D, SolvesOn<D> Solve>
  requires Dimension<D>
Mesh<D> adapt(
    Mesh<D> mesh, const Solve& solve, const AdaptOptions& options = {},
    const std::type_identity_t<std::function<PartitionWeights(const Function<D>&)>>& weigh = {}) {
  detail::require_bisectable(mesh.data(), "adaptivity, which bisects cells,");
  if (weigh && !options.partitioner)
    detail::fail("adapt has weights, but no partitioner to rebalance by them");
  if (!(options.tolerance >= 0))
    detail::fail("the tolerance must not be negative, not ", options.tolerance);
  detail::require_room_for(mesh, options.unknowns);
  for (GlobalIndex before = 0; mesh.cell_count() > before;) {
    before = mesh.cell_count();
    const double added = detail::cells_to_add(before, mesh.vertex_count(), options.unknowns);
    if (added == 0) break;
    const Function<D> u = solve(std::as_const(mesh));
    const ErrorEstimate estimate = estimate_error<D>(u);
    if (!std::isfinite(estimate.total))
      detail::fail("the solution to adapt the mesh to is not finite");
    if (options.monitor) options.monitor(mesh.vertex_count(), estimate.total);
    const bool is_resolved = static_cast<double>(mesh.vertex_count()) >= std::pow(16, D);
    if (is_resolved && options.tolerance > 0 && estimate.total <= options.tolerance) break;
    auto times = detail::mark(mesh.data(), estimate.cells, added);
    if (options.partitioner)
      detail::rebalance(mesh, times, options.partitioner,
                        weigh ? std::optional(weigh(u)) : std::nullopt);
    mesh = detail::bisect_for_p1(mesh, times);
  }
  return mesh;
}

}  // namespace seam
