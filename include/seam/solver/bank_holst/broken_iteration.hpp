// Algorithm 7 of Deotte's dissertation, as an iteration for a linear system.
//
// Its iterate U is broken: each subdomain has its own value at an interface vertex. U solves the
// problem when the residuals R = F − A U sum to zero over each vertex's copies, and the copies
// agree. One number for each copy holds both defects:
//   g = mean(R) + d (mean(U) − U),
// where the means are over a vertex's copies, and d is about the diagonal entry of its row. The
// copies of g sum to the residual, and those of g / d differ by the jumps that a step must have.
// So g = G − K U is the residual of a square system. The algorithm is Richardson's iteration for
// it, with the parts' solves as the preconditioner, and any other iteration can take its place.
#pragma once

#include <functional>
#include <memory>
#include <seam/algebra/detail/row_sums.hpp>
#include <seam/linear/krylov/method.hpp>
#include <seam/linear/smoother/detail/block_solver.hpp>
#include <seam/solver/bank_holst/part_systems.hpp>

namespace seam::detail {

/// Collective. The layout in which every copy is an unknown of its own.
inline Layout broken_layout(const Layout& whole) {
  return {whole.communicator(), whole.shape().subdomains, {}};
}

/// K, and the means that lead from its system to the given one. Every call is collective.
template <OnUse Use = void>
class BrokenOperator {
 public:
  explicit BrokenOperator(const Matrix<>& a) : layout_(a.layout()), a_(a.csr()) {
    const RowSums sums(layout_, on_host(a_));
    std::vector<double> shares(layout_.size(), 1);
    std::vector<double> stiffness(layout_.size(), 0);
    for (const Index i : layout_.shape().sharing.positions()) {
      shares[i] = 1.0 / length(layout_.shape().sharing.copies(i));
      stiffness[i] = sums.gross[i] / 2;  // unlike the diagonal entry, this cannot vanish
    }
    shares_ = to_device("seam::shares", shares);
    stiffness_ = to_device("seam::interface stiffness", stiffness);
  }

  /// d, which is 0 inside the subdomains.
  [[nodiscard]] const Array<double>& stiffness() const { return stiffness_; }

  /// Gives each copy in y the mean of the copies in x, which may be the same array.
  void take_means(const Array<double>& x, const Array<double>& y) const {
    const auto shares = shares_;
    for_each("seam::shares", length(x), KOKKOS_LAMBDA(Index i) { y(i) = shares(i) * x(i); });
    combine_copies(layout_, y);
  }

  /// y = K u = mean(A u − d u) + d u
  void multiply(const Array<double>& u, const Array<double>& y) const {
    const auto a = a_;
    const auto d = stiffness_;
    for_each(
        "seam::broken product", length(u),
        KOKKOS_LAMBDA(Index i) { y(i) = a.row_times(i, u) - (d(i) * u(i)); });
    take_means(y, y);
    for_each("seam::jumps", length(u), KOKKOS_LAMBDA(Index i) { y(i) += d(i) * u(i); });
  }

 private:
  Layout layout_;
  CsrMatrix<> a_;
  Array<double> shares_, stiffness_;
};

/// Steps 3 and 4 of the algorithm. Every call is collective.
template <Smoother Local>
class PartSolves {
 public:
  PartSolves(const Layout& layout, const PartSystems& parts, const Array<double>& stiffness,
             const Local& local)
      : gather_(layout.communicator(), layout.shape().subdomains,
                Subdomains(layout.communicator(), {0, parts.to_birth_residuals.rows()}),
                parts.links),
        to_birth_residuals_(on_device<double>(parts.to_birth_residuals)),
        loads_(on_device<double>(parts.loads)),
        places_(to_device("seam::places", parts.places)),
        stiffness_(stiffness),
        all_stiffness_(allocate<double>("seam::interface stiffness", to_birth_residuals_.rows())),
        all_defects_(allocate<double>("seam::interface defects", to_birth_residuals_.rows())),
        interface_(allocate<double>("seam::interface data", parts.loads.columns)),
        values_(allocate<double>("seam::parts' values", parts.offsets.back())),
        blocks_(parts.offsets, local) {
    gather_.run(stiffness_, all_stiffness_);
    collectively(layout.communicator(), [&] {
      for (Index s = 0; s < length(parts.matrices); ++s)
        blocks_.set_block(s, parts.matrices[s], parts.symmetric);
    });
  }

  /// The step for the defect g. Only the interface values of g leave their subdomains.
  void apply(const Array<double>& g, const Array<double>& step) {
    gather_.run(g, all_defects_);
    const auto restriction = to_birth_residuals_;
    const auto all_g = all_defects_;
    const auto all_d = all_stiffness_;
    const auto interface = interface_;
    const Index copies = length(all_g);
    for_each(
        "seam::interface data", copies, KOKKOS_LAMBDA(Index c) {
          interface(c) = restriction.row_times(c, all_g);
          interface(copies + c) = all_g(c) / all_d(c);
        });
    loads_.multiply(interface, values_);

    const auto d = stiffness_;
    const auto places = places_;
    const auto values = values_;
    for_each(
        "seam::inner residuals", length(g),
        KOKKOS_LAMBDA(Index i) { values(places(i)) += d(i) > 0 ? 0 : g(i); });
    blocks_.solve(values);
    for_each(
        "seam::own step", length(g),
        KOKKOS_LAMBDA(Index i) { step(i) = values(places(i)) + (d(i) > 0 ? g(i) / d(i) : 0); });
  }

 private:
  Exchange gather_;
  CsrMatrix<> to_birth_residuals_, loads_;
  Array<Index> places_;
  Array<double> stiffness_, all_stiffness_, all_defects_, interface_, values_;
  BlockSolver<double, Local> blocks_;
};

template <Iteration K, Smoother Local>
class BrokenPasses;

/// Runs K on the broken system. The solver around it sees only the iterate's mean, and judges that
/// by its true residual.
template <Iteration K, Smoother Local>
struct BrokenIteration {
  using Keeping = Distributed;
  static constexpr bool self_contained = true;

  K method;
  Local local;
  std::shared_ptr<const PartSystems> parts;
  std::function<void(double)> step_monitor;

  template <std::same_as<double> S>
  [[nodiscard]] BrokenPasses<K, Local> workspace(const Layout& layout) const {
    return {*this, layout};
  }
};

template <Iteration K, Smoother Local>
class BrokenPasses {
  using Defect = Residual<typename K::Keeping, double>;

 public:
  /// Collective, as are the other calls.
  BrokenPasses(BrokenIteration<K, Local> recipe, const Layout& whole)
      : recipe_(std::move(recipe)),
        iterate_(broken_layout(whole)),
        defect_(iterate_.layout()),
        workspace_(recipe_.method.template workspace<double>(iterate_.layout())) {}

  void update(const Matrix<>& a) {
    BrokenOperator<> broken(a);
    PartSolves<Local> solves(a.layout(), *recipe_.parts, broken.stiffness(), recipe_.local);
    system_ = std::make_unique<System>(
        System{std::move(broken), std::move(solves), recipe_.step_monitor});
  }

  /// The correction u is zero on entry.
  void iterate(const auto& /*given*/, Vector<Distributed>& r, Vector<Accumulated>& u,
               Monitor& monitor) {
    const auto write = [&] { system_->broken.take_means(iterate_.view(), u.view()); };
    system_->broken.take_means(r.view(), defect_.view());
    fill(iterate_, 0);
    monitor.show_solution_by(std::cref(write));
    workspace_.iterate(*system_, defect_, iterate_, monitor);
    monitor.show_solution_by(nullptr);
    write();
  }

 private:
  /// What an iteration sees.
  struct System {
    BrokenOperator<> broken;
    mutable PartSolves<Local> solves;
    std::function<void(double)> step_monitor;

    void multiply(const Vector<Accumulated>& u, Defect& y) const {
      broken.multiply(u.view(), y.view());
    }
    void precondition(const Defect& g, Vector<Accumulated>& step) const {
      solves.apply(g.view(), step.view());
      if (step_monitor) step_monitor(norm(step));
    }
  };

  BrokenIteration<K, Local> recipe_;
  Vector<Accumulated> iterate_;
  Defect defect_;
  Workspace<K, double> workspace_;
  std::unique_ptr<System> system_;
};

}  // namespace seam::detail
