#include <numbers>

#include COURSE_WORK

namespace course::relaxation {
namespace {

void check(const Communicator& comm) {
  constexpr Index n = 8;
  const auto system = model_problem(comm, n, 5);
  const auto weights = [&](double on_red, double on_black) {
    const auto colour = KOKKOS_LAMBDA(Point<2> x) {
      return std::cos(n * std::numbers::pi * (x[0] + x[1])) > 0 ? on_red : on_black;
    };
    return system.to_vector(interpolate(system.space(), colour));
  };
  const Vector<Distributed> zero(system.matrix().layout());
  const auto rate = [&](const auto& step) {
    auto error = system.to_vector(interpolate(system.space(), 1.0));
    for (int k = 0; k < 150; ++k) step(error);
    const double before = norm(error);
    step(error);
    return norm(error) / before;
  };
  const double jacobi = std::cos(std::numbers::pi / n);
  expect_close(rate([&](auto& u) { jacobi_step(system.matrix(), weights(0.25, 0.25), zero, u); }),
               jacobi, "the factor by which a Jacobi step shrinks the error");
  expect_close(rate([&](auto& u) {
                 gauss_seidel_sweep(system.matrix(), weights(0.25, 0), weights(0, 0.25), zero, u);
               }),
               jacobi * jacobi, "the factor by which a Gauss-Seidel sweep shrinks the error");
}

const Lesson lesson(5, check);

}  // namespace
}  // namespace course::relaxation
