#include <seam/linear/linear_solver.hpp>

#include COURSE_WORK

namespace course::gradients {
namespace {

void check(const Communicator& comm) {
  const auto system = model_problem(comm, 16, 5);
  for (const int steps : {1, 2, 10}) {
    Vector<Accumulated> wanted(system.matrix().layout());
    static_cast<void>(LinearSolver<CG<>, Identity>{.max_iterations = steps}.solve(
        system.matrix(), system.rhs(), wanted));
    expect_close(conjugate_gradients(system.matrix(), system.rhs(), steps), wanted,
                 steps == 1 ? "the first step is wrong; look at alpha"
                            : "the first step is right and a later one is not, so the directions "
                              "are not conjugate");
  }
}

const Lesson lesson(6, check);

}  // namespace
}  // namespace course::gradients
