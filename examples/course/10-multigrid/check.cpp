#include <seam/linear/multigrid/gmg.hpp>
#include <seam/linear/smoother/jacobi.hpp>

#include COURSE_WORK

namespace course::multigrid {
namespace {

std::vector<Level> levels_of(Matrix<> a) {
  std::vector<Level> levels;
  for (const GalerkinLevel<>& below : galerkin_levels(a)) {
    const auto to_coarse = [below](const Vector<Distributed>& x) {
      return transfer(below.restriction, x, below.matrix.layout());
    };
    const auto prolong = [below, fine = a.layout()](const Vector<Accumulated>& x) {
      return transfer(below.prolongation, x, fine);
    };
    levels.push_back({a, as_function(Jacobi{0.8}, a), to_coarse, prolong});
    a = below.matrix;
  }
  levels.push_back({a, as_function(Cholesky{}, a), {}, {}});
  return levels;
}

void check(const Communicator& comm) {
  for (const int refinements : {1, 4}) {
    const auto system = model_problem(comm, 4, 4, refinements);
    const auto levels = levels_of(system.matrix());
    Vector<Accumulated> u(system.matrix().layout());
    for (int k = 0; k < 10; ++k)
      axpy(1, v_cycle(levels, residual(system.matrix(), u, system.rhs())), u);
    const double rate =
        std::pow(norm(residual(system.matrix(), u, system.rhs())) / norm(system.rhs()), 0.1);
    expect(comm, rate < 0.55, "on ", levels.size(), " levels a cycle leaves ", rate,
           " of the residual, so six digits take ", steps_at(rate),
           " cycles. With a coarse correction it leaves less than 0.55, and they take at most ",
           steps_at(0.55));
  }
}

const Lesson lesson(10, check);

}  // namespace
}  // namespace course::multigrid
