#pragma once

#include <memory>
#include <seam/linear/krylov/method.hpp>
#include <seam/linear/substructure/detail/globs.hpp>
#include <seam/linear/substructure/detail/schur_complement.hpp>

namespace seam::detail {

/// Averages and jumps across Γ, by weights D that sum to 1. A *torn* vector holds each subdomain's
/// own values; it is kept as a Vector<Accumulated> whose copies differ.
class Scaling {
 public:
  Scaling(Layout layout, Mirror<double> weights)
      : layout_(std::move(layout)), weights_(std::move(weights)) {}

  [[nodiscard]] const Mirror<double>& weights() const { return weights_; }

  /// Collective. Gives each copy its share of the load's sum.
  void share(const Array<double>& load, const Array<double>& shares) const {
    layout_.state().exchange.run(load, shares);
    weigh(shares, shares);
  }

  /// Collective. The weighted mean of a torn vector's copies.
  void average(const Array<double>& torn, const Array<double>& mean) const {
    weigh(torn, mean);
    combine_copies(layout_, mean);
  }

  void weigh(const Array<double>& in, const Array<double>& out) const {
    const auto weights = weights_.device();
    for_each(
        "seam::weigh", layout_.size(), KOKKOS_LAMBDA(Index k) { out(k) = weights(k) * in(k); });
  }

 private:
  Layout layout_;
  Mirror<double> weights_;
};

template <Smoother Local>
void require_symmetric(const SchurComplement<Local>& schur, const char* method) {
  if (!schur.symmetric()) {
    fail(method, " needs a symmetric matrix; use GMRES with AMG, or with restricted Schwarz");
  }
}

/// The workspace of a method that iterates on Γ. It condenses a residual, lets the method's engine
/// solve there, and extends the result. Since the interiors are then solved, the residual on Γ is
/// the whole residual. It works in double.
template <class Method, Real S>
  requires std::is_class_v<Method>
class Substructured {
 public:
  explicit Substructured(Method method) : method_(std::move(method)) {}

  /// Collective.
  void update(const Matrix<Csr, S>& a) {
    state_.reset();
    state_ = std::make_unique<State>(method_, Matrix<>(a));
  }

  void iterate(const auto& /*system*/, Vector<Distributed, S>& r, Vector<Accumulated, S>& u,
               Monitor& monitor) {
    auto& [schur, engine, f, whole, g, x, weights] = *state_;
    copy(r, f);
    schur.condense(f, g);
    fill(x, 0);
    if (auto& factors = monitor.weights().factors) {  // the pass goes on with the rows of Γ alone
      schur.skeleton().take(*factors, weights);
      factors = weights;
    }
    const auto write_solution = [&u, state = state_.get()] {
      state->schur.extend(state->f, state->x, state->whole);
      copy(state->whole, u);
    };
    monitor.show_solution_by(std::cref(write_solution));
    if (const double left = monitor.weights().norm_in_place(g); monitor.suffices_weighted(left)) {
      monitor.proceed_weighted(left);
    } else {
      engine.iterate(g, x, monitor);
    }
    write_solution();
  }

 private:
  struct State {
    State(const Method& method, const Matrix<>& a)
        : schur(a, method.local),
          engine(method.engine(schur)),
          f(a.layout()),
          whole(a.layout()),
          g(schur.layout()),
          x(schur.layout()),
          weights(allocate<double>("seam::row weights", x.size())) {}

    using Schur = SchurComplement<decltype(Method::local)>;
    Schur schur;
    decltype(std::declval<const Method&>().engine(std::declval<const Schur&>())) engine;
    Vector<Distributed> f;
    Vector<Accumulated> whole;
    Vector<Distributed> g;
    Vector<Accumulated> x;
    Array<double> weights;
  };

  Method method_;
  std::unique_ptr<State> state_;
};

struct Extremes {
  double least, most;
};

/// Collective. Estimates of the outer eigenvalues of M A, from CG on a residual r.
template <VectorForm F, VectorForm G, std::invocable<const Vector<F>&, Vector<G>&> Precondition,
          std::invocable<const Vector<G>&, Vector<F>&> Multiply>
Extremes extreme_eigenvalues(Vector<F> r, Vector<G> w, const Precondition& precondition,
                             const Multiply& multiply) {
  constexpr int steps = 20;
  Tridiagonal t;
  auto s = w;
  auto v = r;
  double sigma = 1;
  double alpha = 1;
  double first = 0;
  for (int step = 0; step < steps; ++step) {
    precondition(r, w);
    const double next = inner(w, r);
    first = step == 0 ? next : first;
    constexpr double solved = 1e-16;  // of the squared residual; further steps would be noise
    if (!(next > solved * first)) break;
    const double beta = step == 0 ? 0 : next / sigma;
    sigma = next;
    xpay(w, beta, s);
    multiply(s, v);
    const double before = std::exchange(alpha, sigma / inner(s, v));
    t.append((1 / alpha) + (beta / before), beta / (before * before));
    axpy(-alpha, v, r);
  }
  return t.size() == 0 ? Extremes{1, 1} : Extremes{t.eigenvalue(0), t.largest()};
}

}  // namespace seam::detail
