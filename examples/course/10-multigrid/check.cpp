#include <seam/linear/smoother/jacobi.hpp>

#include COURSE_WORK

namespace course::multigrid {
namespace {

std::vector<Level> levels_of(Matrix<> a) {
  std::vector<Level> levels;
  for (const auto& step : a.traits().coarsenings.make(a.layout().communicator())) {
    const detail::HostCsr r = detail::transpose(step.matrix);
    const auto to_coarse = [m = detail::on_device<double>(r), layout = step.coarse](
                               const Vector<Distributed>& x) { return transfer(m, x, layout); };
    const auto prolong = [m = detail::on_device<double>(step.matrix), layout = a.layout()](
                             const Vector<Accumulated>& x) { return transfer(m, x, layout); };
    levels.push_back({a, as_function(Jacobi{0.8}, a), to_coarse, prolong});
    a = {step.coarse, detail::on_device<double>(
                          detail::triple_product(r, detail::on_host(a.csr()), step.matrix))};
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
           " of the residual; with a coarse correction it leaves less than 0.55");
  }
}

const Lesson lesson(10, check);

}  // namespace
}  // namespace course::multigrid
