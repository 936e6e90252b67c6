#include <seam/linear/linear_solver.hpp>

#include COURSE_WORK

namespace course::gradients {
namespace {

/// How far the student's method is behind CG.
std::string race(const Matrix<>& a, const Vector<Distributed>& f) {
  constexpr double tolerance = 1e-6;
  Vector<Accumulated> u(a.layout());
  const int needed = LinearSolver<CG<>, Identity>{.tolerance = tolerance}.solve(a, f, u).iterations;
  const auto left = [&](int steps) {
    return norm(residual(a, conjugate_gradients(a, f, steps), f)) / norm(f);
  };
  return make_message("CG takes ", needed, " steps to leave ", tolerance,
                      " of the residual, and yours leaves ", left(needed), " after ", needed,
                      " and ", left(10 * needed), " after ", 10 * needed);
}

void check(const Communicator& comm) {
  const auto system = model_problem(comm, 16, 5);
  const Matrix<>& a = system.matrix();
  const Nodes nodes = nodes_of(system);
  const std::string later =
      "the first step is right and a later one is not, so the directions "
      "are not conjugate. " +
      race(a, system.rhs());
  for (const int steps : {1, 2, 10}) {
    Vector<Accumulated> wanted(a.layout());
    static_cast<void>(
        LinearSolver<CG<>, Identity>{.max_iterations = steps}.solve(a, system.rhs(), wanted));
    nodes.expect_close(conjugate_gradients(a, system.rhs(), steps).to_host(), wanted.to_host(),
                       steps == 1 ? "the first step is wrong; look at alpha"
                                  : make_message(later, ". Step ", steps, " is wrong"));
  }
}

const Lesson lesson(6, check);

}  // namespace
}  // namespace course::gradients
