// The flow code's own arrays: a square of cells, in strips of rows with a ghost row on each side.
#pragma once

#include <concepts>
#include <seam/solver/grid_solver.hpp>
#include <vector>

namespace projection {

using seam::Index;

inline constexpr Index n = 64;  // cells along each axis
inline constexpr double h = 1.0 / n;

/// This rank's rows of a field.
class Strip {
 public:
  Index first, last;

  explicit Strip(const seam::Communicator& comm)
      : first(n * comm.rank() / comm.size()),
        last(n * (comm.rank() + 1) / comm.size()),
        ranks_(comm.mpi()),
        values_(static_cast<std::size_t>(last - first + 2) * n) {}

  double& operator()(Index i, Index j) { return values_[((j - first + 1) * n) + ((i + n) % n)]; }
  seam::GridField field() { return seam::BlockArray<const double>{&(*this)(0, first)}; }

  void fill_ghosts() {
    const int below = ranks_.rank() > 0 ? ranks_.rank() - 1 : MPI_PROC_NULL;
    const int above = ranks_.rank() + 1 < ranks_.size() ? ranks_.rank() + 1 : MPI_PROC_NULL;
    shift(first, below, last, above);
    shift(last - 1, above, first - 1, below);
  }

  /// Calls work(i, j) for this rank's cells.
  template <std::invocable<Index, Index> Work>
  void for_cells(const Work& work) const {
    for (Index j = first; j < last; ++j) {
      for (Index i = 0; i < n; ++i) work(i, j);
    }
  }

 private:
  void shift(Index sent, int to, Index received, int from) {
    MPI_Sendrecv(&(*this)(0, sent), n, MPI_DOUBLE, to, 9, &(*this)(0, received), n, MPI_DOUBLE,
                 from, 9, ranks_, MPI_STATUS_IGNORE);
  }

  boost::mpi::communicator ranks_;
  std::vector<double> values_;
};

/// The grid of the cells' centres, periodic in x and between walls at y = 0 and y = 1.
inline seam::TensorGrid<2> channel(const Strip& rows) {
  using seam::GridAxis;
  const GridAxis x = GridAxis::uniform(n, h / 2, 1 + (h / 2), seam::Side::periodic);
  GridAxis y = GridAxis::uniform(n - 1, h / 2, 1 - (h / 2), seam::Side::neumann);
  y.faces = GridAxis::uniform(n, 0, 1).nodes;
  return {{x, y}, {{{0, rows.first}, {n, rows.last}}}};
}

}  // namespace projection
