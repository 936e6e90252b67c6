// The libraries behind exact solves. Eigen's is tested in every build, beside the chosen one.

#include <seam/linear/factor/detail/eigen_factors.hpp>
#include <seam/linear/factor/detail/sparse_lu.hpp>
#include <thread>

#include "support/support.hpp"

using namespace seam;

namespace {

struct EigenFactors {
  using Ldl = detail::SparseCholesky<detail::EigenLdl<double>>;
  using Lu = detail::SparseLu<detail::EigenLu<double>>;
};
struct ChosenFactors {
  using Ldl = detail::SparseCholesky<detail::ChosenLdl<double>>;
  using Lu = detail::SparseLu<detail::ChosenLu<double>>;
};

/// Central differences on a lattice of side x side x layers points.
struct Lattice {
  Index side;
  Index layers = 1;
  double wind = 0;
  double shift = 0;
  double unit = 1;

  [[nodiscard]] detail::HostCsr matrix() const {
    detail::CsrArrays a;
    const Index size = side * side * layers;
    for (Index i = 0; i < size; ++i) {
      a.add(i, unit * (6 + shift));
      for (const Index stride : {1, side, side * side}) {
        const Index extent = stride == side * side ? layers : side;
        const Index at = i / stride % extent;
        if (at > 0) a.add(i - stride, unit * (-1 - wind));
        if (at + 1 < extent) a.add(i + stride, unit * (-1 + wind));
      }
      a.end_row();
    }
    return std::move(a).finish(size);
  }
};

double planted_entry(Index i) { return 1 + (i % 7); }

/// Solves for the load of a known solution.
template <class S = double, class Factors>
std::vector<S> recovered(Factors& factors, const detail::HostCsr& a) {
  std::vector<S> x(a.rows());
  for (Index i = 0; i < a.rows(); ++i)
    a.for_row(i, [&](Index j, double value) { x[i] += static_cast<S>(value * planted_entry(j)); });
  factors.solve(std::span(x));
  return x;
}

template <class S>
bool is_planted(const std::vector<S>& x, double tolerance = 1e-9) {
  Index i = 0;
  return std::ranges::all_of(x, [&](S v) { return std::abs(v - planted_entry(i++)) < tolerance; });
}

detail::HostCsr two_by_two(double a, double b, double c, double d) {
  const std::vector<detail::Triplet> entries{{0, 0, a}, {0, 1, b}, {1, 0, c}, {1, 1, d}};
  return detail::from_triplets(2, 2, entries);
}

}  // namespace

TEST_CASE_TEMPLATE("Cholesky's factors solve in any units, and refuse what is not definite", Kind,
                   EigenFactors, ChosenFactors) {
  // One object takes them all, so patterns both change and stay, also after a refusal.
  typename Kind::Ldl factors;
  for (const Lattice& shape : {Lattice{1}, Lattice{9}, Lattice{11, 11}, Lattice{72}}) {
    for (const double unit : {1e-150, 1e150}) {
      CHECK_FALSE(factors.factor(Lattice{shape.side, shape.layers, 0, -6.5, unit}.matrix()));
      if (shape.side > 1)
        CHECK_FALSE(factors.factor(Lattice{shape.side, shape.layers, 0, -3, unit}.matrix()));
      const auto a = Lattice{shape.side, shape.layers, 0, 0, unit}.matrix();
      REQUIRE(factors.factor(a));
      CHECK(is_planted(recovered(factors, a)));
    }
  }
  CHECK_FALSE(factors.factor(two_by_two(0.1, 0.3, 0.3, 0.9)));
  CHECK_FALSE(factors.factor(two_by_two(1, NAN, NAN, 1)));
  CHECK(factors.factor(two_by_two(1e-200, 0.5, 0.5, 1e200)));

  // With A = C Cᵀ, the two halves make up the solve.
  const auto a = Lattice{11, 11}.matrix();
  REQUIRE(factors.factor(a));
  CHECK(is_planted(recovered<float>(factors, a), 1e-5));
  std::vector<double> x(a.rows());
  std::vector<double> half(a.rows());
  for (Index i = 0; i < a.rows(); ++i)
    a.for_row(i, [&](Index j, double value) { x[i] += value * planted_entry(j); });
  const long before = allocations();
  factors.solve_root(x.data(), half.data());
  factors.solve_transposed_root(half.data(), x.data());
  CHECK(allocations() == before);
  CHECK(is_planted(x));
}

TEST_CASE_TEMPLATE("LU's factors pivot in any units, and refuse a singular matrix", Kind,
                   EigenFactors, ChosenFactors) {
  typename Kind::Lu factors;
  for (const Index side : {2, 10, 72}) {
    for (const Lattice& lattice : {Lattice{side, 1, 0.5, 0, 1e-150}, Lattice{side, 1, 0, -3, 1e150},
                                   Lattice{side, 1, 2000}}) {
      const auto a = lattice.matrix();
      factors.factor(a);
      CHECK(is_planted(recovered(factors, a), 1e-7));
    }
  }
  CHECK_FAILS(factors.factor(two_by_two(0.1, 0.3, 0.3, 0.9)), "singular");
  CHECK_FAILS(factors.factor(two_by_two(1, 0, 2, 0)), "singular");
  CHECK_FAILS(factors.factor(two_by_two(1, NAN, 0, 1)), "not finite");
  const auto exchange = two_by_two(0, 1e-200, 1e200, 0);
  factors.factor(exchange);
  CHECK(is_planted(recovered(factors, exchange)));
}

#ifdef SEAM_HAS_SUITESPARSE
TEST_CASE("SuiteSparse's bits depend on no threads or addresses, and the host's settings stay") {
  const auto definite = Lattice{16, 16}.matrix();
  const auto windy = Lattice{12, 12, 0.5}.matrix();
  const auto solutions = [&] {
    detail::inside_host_task() = true;  // Kokkos takes no calls from threads that are not its own
    ChosenFactors::Ldl ldl;
    ChosenFactors::Lu lu;
    ldl.factor(definite);
    lu.factor(windy);
    detail::inside_host_task() = false;
    return std::pair(recovered(ldl, definite), recovered(lu, windy));
  };
  const auto expected = solutions();
  CHECK(is_planted(expected.first));
  CHECK(is_planted(expected.second));

  using Setting = detail::SerialBlas::Setting;
  for (const Setting& setting :
       {Setting("openblas_get_num_threads", "openblas_set_num_threads"),
        Setting("omp_get_max_active_levels", "omp_set_max_active_levels")}) {
    if (!setting.exists()) continue;
    const int usual = setting.exchange(3);
    const int hosts = setting.get();
    // The other thread has its own heap, so all its arrays lie at other addresses.
    auto beside = expected;
    std::thread other([&] { beside = solutions(); });
    const auto here = solutions();
    other.join();
    CHECK((here == expected));
    CHECK((beside == expected));
    CHECK(setting.exchange(usual) == hosts);
  }
}

TEST_CASE("a dense factor is ordered by dissection, and leaves the host's random numbers alone") {
  constexpr Index side = 26;  // minimum degree needs over 500 operations an entry here
  const auto a = Lattice{side, side}.matrix();
  // NOLINTBEGIN(concurrency-mt-unsafe,cert-msc30-c,cert-msc32-c,cert-msc50-cpp,cert-msc51-cpp)
  std::srand(7);
  const int next = std::rand();
  std::srand(7);
  ChosenFactors::Ldl factors;
  REQUIRE(factors.factor(a));
#ifdef __GLIBC__
  CHECK(std::rand() == next);
#endif
  // NOLINTEND(concurrency-mt-unsafe,cert-msc30-c,cert-msc32-c,cert-msc50-cpp,cert-msc51-cpp)
  CHECK(is_planted(recovered(factors, a)));
}
#endif
