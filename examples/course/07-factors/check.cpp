#include <seam/comm/counting.hpp>

#include COURSE_WORK

namespace course::factors {
namespace {

void check(const Communicator& comm) {
  const Counting<> counting;
  const auto system = model_problem(comm.with(counting), 12, 4);
  const Substitutions factors(system.matrix());
  const auto r = distribute(any_vector(system.matrix().layout()));
  counting.reset();
  const auto w = iul_solve(factors, r);
  const GlobalIndex exchanges = counting.traffic().exchanges;
  expect(comm, exchanges == 1, "your IUL solve takes ", exchanges, " exchanges, and one is enough");
  const auto half = factors.outward(r);
  nodes_of(system).expect_close(w.to_host(),
                                factors.inward(factors.scale(accumulate(half))).to_host(),
                                "your result is not U⁻ᵀ D⁻¹ U⁻¹ r");
}

const Lesson lesson(7, check);

}  // namespace
}  // namespace course::factors
