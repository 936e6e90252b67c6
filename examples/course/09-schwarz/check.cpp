#include <seam/linear/schwarz/schwarz.hpp>

#include COURSE_WORK

namespace course::schwarz {
namespace {

/// The iterations that CG takes with a preconditioner to gain eight digits.
std::string iterations(const Matrix<>& a, const Solve& preconditioner, Vector<Distributed> r) {
  constexpr int most = 100;
  const double goal = 1e-8 * norm(r);
  Vector<Accumulated> s(a.layout());
  double sigma = 1;
  for (int step = 1; step <= most; ++step) {
    const auto w = preconditioner(r);
    const double before = std::exchange(sigma, dot(w, r));
    xpay(w, sigma / before, s);
    const auto v = a * s;
    axpy(-sigma / dot(s, v), v, r);
    if (norm(r) <= goal) return make_message(step);
  }
  return make_message("more than ", most);
}

void check(const Communicator& comm) {
  const auto system = model_problem(comm, 48, 144);
  const Matrix<>& a = system.matrix();
  using Recipe = Schwarz<Cholesky, Cholesky>;
  const Solve local = as_function(Recipe{.coarse = NoCoarseSpace{}}, a);
  const Solve additive = as_function(Recipe{.correction = Correction::additive}, a);
  const Solve coarse = [&](const Vector<Distributed>& r) {
    auto w = additive(r);
    axpy(-1, local(r), w);
    return w;
  };
  const auto r = distribute(any_vector(a.layout()));
  const Solve yours = [&](const Vector<Distributed>& x) { return balanced(a, local, coarse, x); };
  const Solve right = as_function(Recipe{}, a);
  const std::string counts = make_message(
      ". CG takes ", iterations(a, yours, r), " iterations with it, ", iterations(a, right, r),
      " with the balanced one, and ", iterations(a, local, r), " with no coarse space");
  const auto w = yours(r);
  expect(comm, norm(coarse(residual(a, w, r))) < 1e-8 * norm(w),
         "the residual that your correction leaves still has a coarse part", counts);
  nodes_of(system).expect_close(
      w.to_host(), right(r).to_host(),
      "the correction is not the balanced one; each of its three solves takes the newest residual" +
          counts);
}

const Lesson lesson(9, check);

}  // namespace
}  // namespace course::schwarz
