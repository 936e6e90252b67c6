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
  const auto expect_rate = [](const char* method, double got, double wanted) {
    if (is_close(got, wanted)) return;
    reject("your ", method, " multiplies the error by ", got, " in place of ", wanted,
           ", so six digits take ", steps_at(got), " of them in place of ", steps_at(wanted));
  };
  const Matrix<>& a = system.matrix();
  const auto all = weights(0.25, 0.25);
  const auto red = weights(0.25, 0);
  const auto black = weights(0, 0.25);
  const double jacobi = std::cos(std::numbers::pi / n);
  expect_rate("Jacobi step", rate([&](auto& u) { jacobi_step(a, all, zero, u); }), jacobi);
  expect_rate("Gauss-Seidel sweep",
              rate([&](auto& u) { gauss_seidel_sweep(a, red, black, zero, u); }), jacobi * jacobi);
}

const Lesson lesson(5, check);

}  // namespace
}  // namespace course::relaxation
