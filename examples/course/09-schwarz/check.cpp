#include <seam/linear/schwarz/schwarz.hpp>

#include COURSE_WORK

namespace course::schwarz {
namespace {

void check(const Communicator& comm) {
  const auto system = model_problem(comm, 24, 16);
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
  const auto w = balanced(a, local, coarse, r);
  expect(comm, norm(coarse(residual(a, w, r))) < 1e-8 * norm(w),
         "the residual that your correction leaves still has a coarse part");
  expect_close(
      w, as_function(Recipe{}, a)(r),
      "the correction is not the balanced one; each of its three solves takes the newest residual");
}

const Lesson lesson(9, check);

}  // namespace
}  // namespace course::schwarz
