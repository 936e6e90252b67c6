#include <seam/algebra/matrix.hpp>

#include "support/support.hpp"

TEST_CASE("rigid motions keep all distances, also far from the origin") {
  using namespace seam;
  const Layout layout = Layout::single(9);
  const std::vector<double> x{1e6, 2, 3, 1e6 + 4, 5, 7, 1e6 - 1, 0, 9};
  const auto motions = NearKernel::rigid_motions(layout, 3, x);
  REQUIRE(motions.count() == 6);
  for (Index k = 0; k < 6; ++k) {
    double stretch = 0;
    double size = 0;
    for (Index c = 0; c < 3; ++c) {
      stretch += (motions(3 + c, k) - motions(c, k)) * (x[3 + c] - x[c]);
      size += std::abs(motions(3 + c, k)) + std::abs(motions(c, k));
    }
    CHECK(std::abs(stretch) < 1e-14);
    CHECK(size > 0.1);
    CHECK(size < 4);
  }
  CHECK_THROWS_AS(NearKernel(layout, 2), Error);
  CHECK_THROWS_AS(Matrix<>(Layout::single(9), {{{0, 0, 1.0}}}, {.near_kernel = motions}), Error);
}
