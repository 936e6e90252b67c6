
#include COURSE_WORK

namespace course::speedup {
namespace {

void check(const Communicator& /*comm*/) {
  expect_close(amdahl_speedup(0.1, 6), 4, "the speed-up of 6 ranks with a sequential tenth");
  expect_close(amdahl_speedup(0.01, 99), 50,
               "the speed-up of 99 ranks with a sequential hundredth");
  expect_close(sequential_fraction(12, 3, 6), 0.1,
               "the sequential fraction if 6 ranks take 3 s and one takes 12 s");
  expect_close(sequential_fraction(10, 6, 2), 0.2,
               "the sequential fraction if 2 ranks take 6 s and one takes 10 s");
  expect_close(scaled_speedup(0.1, 101), 91,
               "the scaled speed-up of 101 ranks with a sequential tenth");
}

const Lesson lesson(12, check);

}  // namespace
}  // namespace course::speedup
