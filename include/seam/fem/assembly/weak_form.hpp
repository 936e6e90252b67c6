#pragma once

#include <seam/fem/assembly.hpp>
#include <seam/fem/detail/prolongators.hpp>
#include <seam/fem/nonlinear/linearisation.hpp>
#include <seam/fem/nonlinear/storage.hpp>

namespace seam::detail {

/// The equations A u = f of all unknowns, those with Dirichlet values included.
struct Equations {
  Matrix<> matrix;
  Vector<Distributed> load;
  std::optional<std::string> falls{};      // where on this rank a nonlinear term is not monotone
  Mirror<std::uint8_t> held{};             // as in Terms
  std::optional<std::string> undefined{};  // likewise
};

/// What holds the unknowns: Dirichlet values, and bounds from below.
struct Constraints {
  Mirror<Index> condition;  // or -1 where there is no Dirichlet value
  Mirror<double> lifting;
  std::optional<Mirror<double>> lower{};

  [[nodiscard]] bool is_fixed(Index i) const { return condition[i] >= 0; }
  [[nodiscard]] double bound(Index i) const { return lower ? (*lower)[i] : -HUGE_VAL; }

  /// Gives u its Dirichlet values, and lifts it onto its bounds.
  void impose_on(Vector<Accumulated>& u) const {
    const Mirror<double> values(u.view());
    for (Index i = 0; i < u.size(); ++i)
      values[i] = is_fixed(i) ? lifting[i] : std::max(values[i], bound(i));
    values.push();
  }
};

/// Assembles on all unknowns of a space, for the methods that impose the constraints themselves.
template <int D>
class WeakForm {
 public:
  /// Collective.
  template <Element E>
  WeakForm(const Mesh<D>& mesh, E element)
      : WeakForm(FunctionSpace<D>(mesh, element), cell_kernel<E, D>) {}

  /// Collective.
  WeakForm(FunctionSpace<D> space, CellKernel<D> kernel)
      : space_(std::move(space)),
        kernel_(kernel),
        pattern_(SystemPattern::make(space_.data(), Buffer<Index>(layout().size(), -1),
                                     DirichletBy::identity_rows)),
        zeros_(filled<double>("seam::lifting", layout().size(), 0)) {}

  /// Collective. The same element on another mesh.
  [[nodiscard]] WeakForm on(const Mesh<D>& other) const {
    return {FunctionSpace<D>(other, space_.data().element), kernel_};
  }

  [[nodiscard]] const FunctionSpace<D>& space() const { return space_; }
  [[nodiscard]] const Mesh<D>& mesh() const { return space_.mesh(); }
  [[nodiscard]] const Layout& layout() const { return space_.layout(); }

  /// Does not communicate, and may fail on one rank alone. With `about`, for the tangent problem.
  /// It leaves point and line sources out.
  [[nodiscard]] Terms terms(const Problem& problem, const Vector<Accumulated>* about = nullptr,
                            CellMask only = {}) const;

  [[nodiscard]] CsrMatrix<> rows(const Terms& terms) const {
    return {pattern_.starts.device(), pattern_.columns.device(), terms.values.device()};
  }

  /// Collective. A tangent that freezes the diffusion has the same residual.
  [[nodiscard]] Equations equations(const Problem& problem,
                                    const Vector<Accumulated>* about = nullptr,
                                    bool freezes_diffusion = false) const;

  /// Collective. The equations that all ranks' terms make.
  [[nodiscard]] Equations complete(Terms terms) const {
    return {Matrix<>(layout(), rows(terms),
                     {.symmetric = !any_rank(layout().communicator(), !terms.symmetric)}),
            std::move(terms.load), std::move(terms.falls), terms.held, std::move(terms.undefined)};
  }

  /// Collective. The matrix of ∫ c u v, with the problem's capacity and its test functions.
  [[nodiscard]] Matrix<> mass(const Problem& problem = {}, bool lumped = false) const {
    return storage(without_solution(problem), lumped, nullptr, nullptr).matrix;
  }

  /// Collective. The tangent equations at `to` for the heat ∫ v ∫ c(u) du that is stored on the way
  /// from one function to another: A to − f is that heat, and A is the mass matrix at `to`.
  [[nodiscard]] Equations storage(const Problem& problem, bool lumped,
                                  const Vector<Accumulated>* from,
                                  const Vector<Accumulated>* to) const;

  /// Collective.
  [[nodiscard]] Constraints constraints(const Problem& problem) const;

  /// The coarser spaces for systems in which the Dirichlet unknowns have identity rows.
  [[nodiscard]] Coarsenings coarsenings(const Problem& problem, const Constraints& held) const {
    return detail::coarsenings(space_, problem, held.condition, pattern_.row_of);
  }

 private:
  /// Collective. Rounding may lift a bound that is meant to meet a boundary value; the bounds
  /// around it tell by how much.
  void require_room_above(const Constraints& held, const Mirror<double>& lower,
                          std::span<const Point<D>> nodes) const {
    const SpaceData<D>& space = space_.data();
    double largest = 0;
    for (Index i = 0; i < length(nodes); ++i)
      largest = std::max({largest, std::abs(held.lifting[i]), lower[i]});
    constexpr double of_all = 1e-12;  // the rounding of the largest value anywhere
    constexpr double of_cell = 1e-9;  // that of a formula, beside its values on the cell
    const double slack = of_all * max_over(layout().communicator(), largest);
    collectively(layout().communicator(), [&] {
      for (Index cell = 0; cell < mesh().data().cell_count(); ++cell) {
        double size = 0;
        for (const Index i : space.of_cell(cell))
          size = std::max(size, lower[i] > -HUGE_VAL ? std::abs(lower[i]) : 0);
        for (const Index i : space.of_cell(cell)) {
          if (held.is_fixed(i) && lower[i] > held.lifting[i] + (of_cell * size) + slack) {
            fail("the obstacle is ", lower[i], " at ", point_text(nodes[i].span()),
                 ", above the boundary value ", held.lifting[i], "; lower it there");
          }
        }
      }
    });
  }

  [[nodiscard]] Terms assemble(const Problem& problem, const AssemblyScope<D>& scope) const {
    Terms all = assemble_terms(space_.data(), kernel_, problem, pattern_,
                               facets_by_condition(mesh().data(), problem), zeros_, scope);
    if (scope.about != nullptr) {
      all.falls = std::move(scope.about->falls);
      all.undefined = std::move(scope.about->undefined);
    }
    return all;
  }

  [[nodiscard]] Terms tangent_terms(const Problem& problem, Iterate about, CellMask only) const {
    return assemble(
        problem,
        {.cells = only, .adjust = Linearisation<D>(space_.data(), about), .about = &about});
  }

  FunctionSpace<D> space_;
  CellKernel<D> kernel_;
  SystemPattern pattern_;
  Mirror<double> zeros_;
};

template <int D>
Terms WeakForm<D>::terms(const Problem& problem, const Vector<Accumulated>* about,
                         CellMask only) const {
  if (about == nullptr || !is_nonlinear(problem)) return assemble(problem, {.cells = only});
  return tangent_terms(problem, {Mirror<double>(about->view())}, only);
}

template <int D>
Equations WeakForm<D>::equations(const Problem& problem, const Vector<Accumulated>* about,
                                 bool freezes_diffusion) const {
  const Communicator& comm = layout().communicator();
  std::optional<Iterate> iterate;
  if (about != nullptr && depends_on_solution(problem)) {
    const Mirror<double> values(about->view());
    double size = 0;
    for (const double value : values.span()) size = std::max(size, std::abs(value));
    iterate = {
        .values = values, .size = max_over(comm, size), .freezes_diffusion = freezes_diffusion};
  }
  Terms all = collectively(
      comm, [&] { return iterate ? tangent_terms(problem, *iterate, {}) : terms(problem, about); });
  assemble_point_loads(space_.data(), problem, pattern_, all);
  return complete(std::move(all));
}

template <int D>
Equations WeakForm<D>::storage(const Problem& problem, bool lumped, const Vector<Accumulated>* from,
                               const Vector<Accumulated>* to) const {
  const auto iterate = [](const Vector<Accumulated>* u) {
    return Iterate{u == nullptr ? Mirror<double>() : Mirror<double>(u->view())};
  };
  const Iterate start = iterate(from);
  Iterate end = iterate(to);
  // Scharfetter-Gummel lumps the matrix, so the load of a tangent must be lumped with it.
  lumped = lumped || (to != nullptr && problem.stabilization == Stabilization::scharfetter_gummel);
  const AssemblyScope<D> scope{
      .facets = false,
      .adjust = StorageTerms<D>(space_.data(), lumped, from == nullptr ? nullptr : &start, end),
      .about = to == nullptr ? nullptr : &end,
      .stores = true,
      .lumps = lumped};
  return complete(collectively(layout().communicator(), [&] { return assemble(problem, scope); }));
}

template <int D>
Constraints WeakForm<D>::constraints(const Problem& problem) const {
  const Communicator& comm = layout().communicator();
  const auto facets =
      collectively(comm, [&] { return facets_by_condition(mesh().data(), problem); });
  const DirichletValues<D> dirichlet(space_.data(), problem, facets);
  Constraints all{dirichlet.condition, dirichlet.lifting};
  if (!is_bounded(problem)) return all;

  Problem contact = problem;
  for (BoundaryCondition& boundary : contact.conditions.boundaries)
    boundary = {boundary.on, boundary.gap.is_given(), {}, boundary.gap};
  const DirichletValues<D> gaps(space_.data(), contact, facets);
  Mirror<double> lower = gaps.lifting;
  const auto obstacle = nodal_values(space_.data(), problem.obstacle, "the obstacle");
  for (Index i = 0; i < layout().size(); ++i)
    lower[i] = std::max(gaps.condition[i] < 0 ? -HUGE_VAL : lower[i],
                        problem.obstacle.is_given() ? obstacle[i] : -HUGE_VAL);
  combine_copies(layout(), lower, Max{});
  require_room_above(all, lower, space_.nodes());
  all.lower = lower;
  return all;
}

}  // namespace seam::detail
