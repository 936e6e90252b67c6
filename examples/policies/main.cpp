// An element, a smoother, a storage format and a communication policy, all written outside seam.
// They solve -Δu = 4 on the unit square, with the solution u = 1 - x² - y².
//   mpirun -n 3 build/bin/own-policies

#include <iostream>
#include <seam/seam.hpp>

namespace {

using seam::Accumulated;
using seam::Array;
using seam::Barycentric;
using seam::Distributed;
using seam::Index;
using seam::Vector;

/// Linear triangles with a cubic bubble, whose unknown lies at the centre.
struct Bubble {
  static constexpr int degree = 3;
  static constexpr int unknowns_on(int entity_dimension, int cell_dimension) {
    return entity_dimension == 0 || entity_dimension == cell_dimension ? 1 : 0;
  }
  static double shape(int i, Barycentric l) {
    const double bubble = 27 * l[0] * l[1] * l[2];
    return i == 3 ? bubble : l[i] - (bubble / 3);
  }
  static double derivative(int i, int k, Barycentric l) {
    const double bubble = 27 * l[(k + 1) % 3] * l[(k + 2) % 3];
    const double linear = i == k ? 1 : 0;
    return i == 3 ? bubble : linear - (bubble / 3);
  }
};

/// Jacobi that divides by the sum of each row's magnitudes, and so never overshoots.
struct L1Jacobi {
  struct Built {
    Vector<Accumulated> sums;

    void apply(const Vector<Distributed>& r, Vector<Accumulated>& w) const {
      accumulate(r, w);
      const auto out = w.view();
      const auto divisors = sums.view();
      Kokkos::parallel_for(
          "l1 jacobi", w.size(), KOKKOS_LAMBDA(Index i) { out(i) /= divisors(i); });
    }
  };

  static Built build(const seam::Matrix<>& a) {
    const Vector<Distributed> sums(a.layout());
    const auto out = sums.view();
    const auto rows = a.csr();
    const auto sum_row = KOKKOS_LAMBDA(Index i) {
      for (Index k = rows.starts(i); k < rows.starts(i + 1); ++k)
        out(i) += std::abs(rows.values(k));
    };
    Kokkos::parallel_for("row sums", sums.size(), sum_row);
    return {accumulate(sums)};
  }
};

/// ELLPACK: every row is padded to the length of the longest.
struct Ellpack {
  struct Stored {
    Kokkos::View<Index**> columns;
    Kokkos::View<double**> values;

    void multiply(const Array<double>& x, const Array<double>& y) const {
      const Stored a = *this;
      const auto multiply_row = KOKKOS_LAMBDA(Index i) {
        y(i) = 0;
        for (Index k = 0; k < a.values.extent_int(1); ++k)
          y(i) += a.values(i, k) * x(a.columns(i, k));
      };
      Kokkos::parallel_for("ellpack product", y.size(), multiply_row);
    }
  };

  static Stored build(const seam::CsrMatrix<>& csr) {
    Index width = 0;
    const auto widen = KOKKOS_LAMBDA(Index i, Index & most) {
      most = std::max(most, csr.starts(i + 1) - csr.starts(i));
    };
    Kokkos::parallel_reduce("longest row", csr.rows(), widen, Kokkos::Max<Index>(width));
    Stored a{Kokkos::View<Index**>("columns", csr.rows(), std::max(width, 0)),
             Kokkos::View<double**>("values", csr.rows(), std::max(width, 0))};
    const auto copy_row = KOKKOS_LAMBDA(Index i) {
      for (Index k = csr.starts(i); k < csr.starts(i + 1); ++k) {
        a.columns(i, k - csr.starts(i)) = csr.columns(k);
        a.values(i, k - csr.starts(i)) = csr.values(k);
      }
    };
    Kokkos::parallel_for("to ellpack", csr.rows(), copy_row);
    return a;
  }
};

/// One MPI_Sendrecv for each neighbour. AllReduce supplies the sums.
struct SendReceive : seam::AllReduce {
  struct Channel {
    boost::mpi::communicator ranks;

    void begin(std::span<const seam::Message> messages) const {
      for (const auto& [rank, out, in] : messages) {
        MPI_Sendrecv(out.data(), static_cast<int>(out.size()), MPI_CHAR, rank, 0, in.data(),
                     static_cast<int>(in.size()), MPI_CHAR, rank, 0, ranks, MPI_STATUS_IGNORE);
      }
    }
    static void end() {}
  };

  static Channel connect(const boost::mpi::communicator& ranks, std::span<const int> /*others*/) {
    return {ranks};
  }
};

}  // namespace

int main(int argc, char** argv) try {
  const seam::Environment environment(argc, argv);
  const auto mesh = seam::box<2>(environment.world(), {.cells = {32, 32}}, {.subdomains = 8});
  const auto exact = KOKKOS_LAMBDA(seam::Point<2> x) { return 1 - (x[0] * x[0]) - (x[1] * x[1]); };

  const seam::SchwarzPCG<Bubble, Accumulated, L1Jacobi, Ellpack, SendReceive> solver;
  const auto u = solver.solve(mesh, seam::Problem{.source = 4.0}.dirichlet("*", exact));

  const double error = l2_error(u, exact);
  if (environment.world().rank() == 0) std::cout << u.report << "; L2 error " << error << '\n';
  return u.report.converged() && error < 4e-4 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
