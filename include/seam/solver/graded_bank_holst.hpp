#pragma once

#include <functional>
#include <memory>
#include <seam/linear/factor/direct.hpp>
#include <seam/linear/krylov/gmres.hpp>
#include <seam/linear/krylov/richardson.hpp>
#include <seam/linear/schwarz/detail/bank_holst_method.hpp>
#include <seam/solver/bank_holst/broken_iteration.hpp>
#include <seam/solver/solver.hpp>

namespace seam {

/// Bank and Holst's solver as Deotte's dissertation has it (section 3.3, Algorithm 7), with P1
/// elements. Each part assembles the problem, with its upwinding, on a mesh of its own that is
/// graded from its fine cells to the coarse mesh. The iterate jumps across the interfaces until it
/// converges, and a step exchanges only the residuals and the jumps there.
///
/// With K = Richardson<> it is that algorithm as printed. GMRES speeds it up.
template <Iteration K = FlexibleGMRES<>, Smoother Local = Direct>
  requires(detail::because(!detail::NeedsSymmetry<K> && !detail::SelfContained<K>,
                           "Richardson, GMRES or BiCGSTAB belongs here."))
struct GradedBankHolst {
  K method{};
  Local local{};
  /// The layers of fine cells around a part, beyond which its mesh grows coarser.
  int layers = 4;
  double tolerance = Control{}.tolerance;
  int max_iterations = Control{}.max_iterations;
  std::function<void(int, double)> monitor{};
  /// Called with the Euclidean norm of each step that the parts find; under Richardson that is
  /// Deotte's ‖δu‖. Give it on all ranks or on none.
  std::function<void(double)> step_monitor{};

  /// Collective. Solves on `fine`, which refine_parts() or bisect() has made from `coarse`.
  template <int D>
    requires Dimension<D>
  [[nodiscard]] Solution<D> solve(const Mesh<D>& coarse, const Mesh<D>& fine,
                                  const Problem& problem) const {
    check(coarse, fine);
    const Discretization<D> system(fine, problem, P1{});
    if (detail::any_rank(fine.communicator(), !system.matrix().traits().anchors.empty())) {
      detail::fail(
          "GradedBankHolst needs a Dirichlet, Robin or reaction term on every connected piece; use "
          "BankHolst");
    }
    warn_if_unstable(system.space(), problem);
    const auto parts = std::make_shared<const detail::PartSystems>(
        detail::assemble_parts(coarse, system, problem, layers));
    const LinearSolver<detail::BrokenIteration<K, Local>> linear{
        .method = {method, local, parts, step_monitor},
        .tolerance = tolerance,
        .max_iterations = max_iterations,
        .monitor = monitor};
    Vector<Accumulated> x(system.matrix().layout());
    SolveReport report = linear.solve(system.matrix(), system.rhs(), x);
    warn_if_doubtful(fine.communicator(), "the solve", report);
    return {system.to_function(x), std::move(report)};
  }

 private:
  template <int D>
  void check(const Mesh<D>& coarse, const Mesh<D>& fine) const {
    const Communicator& comm = fine.communicator();
    for (const Mesh<D>* mesh : {&coarse, &fine}) {
      detail::require_simplices(mesh->data(), "GradedBankHolst, which bisects cells,",
                                "refine it uniformly, and precondition with BankHolst");
    }
    detail::validate(Control{tolerance, max_iterations});
    if (layers < 1) detail::fail("a part needs at least 1 layer of fine cells, not ", layers);
    if (!detail::Flexible<K> && !detail::properties_of(local).linear)
      detail::fail("an inner iteration is no fixed preconditioner; use flexible GMRES");
    if (fine.data().facet_groups.is_periodic())
      detail::fail("GradedBankHolst bisects meshes, and a periodic mesh cannot be bisected");
    detail::require_room_for_parts(fine.vertex_layout(), coarse.vertex_count());
    if (fine.subdomain_count() > 1 && fine.cell_count() == coarse.cell_count()) {
      detail::warn(comm,
                   "Bank-Holst solves the whole problem on every part, since the fine mesh is no "
                   "finer than the coarse one");
    }
  }
};

}  // namespace seam
