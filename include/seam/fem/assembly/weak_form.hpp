#pragma once

#include <seam/fem/assembly.hpp>
#include <seam/fem/detail/prolongators.hpp>
#include <seam/fem/nonlinear/linearisation.hpp>

namespace seam::detail {

/// The equations A u = f of all unknowns, those with Dirichlet values included.
struct Equations {
  Matrix<> matrix;
  Vector<Distributed> load;
  std::optional<std::string> falls{};  // where on this rank a nonlinear term is not monotone
  Mirror<std::uint8_t> held{};         // as in Terms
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
  [[nodiscard]] Terms terms(const Problem& problem, const Vector<Accumulated>* about = nullptr,
                            CellMask only = {}) const;

  [[nodiscard]] CsrMatrix<> rows(const Terms& terms) const {
    return {pattern_.starts.device(), pattern_.columns.device(), terms.values.device()};
  }

  /// Collective.
  [[nodiscard]] Equations equations(const Problem& problem,
                                    const Vector<Accumulated>* about = nullptr) const {
    return complete(collectively(layout().communicator(), [&] { return terms(problem, about); }));
  }

  /// Collective. The equations that all ranks' terms make.
  [[nodiscard]] Equations complete(Terms terms) const {
    return {Matrix<>(layout(), rows(terms),
                     {.symmetric = !any_rank(layout().communicator(), !terms.symmetric)}),
            std::move(terms.load), std::move(terms.falls), terms.held};
  }

  /// Collective. The matrix of ∫ u v, with the problem's test functions.
  [[nodiscard]] Matrix<> mass(const Problem& problem = {}) const;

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
    return assemble_terms(space_.data(), kernel_, problem, pattern_,
                          facets_by_condition(mesh().data(), problem), zeros_, scope);
  }

  FunctionSpace<D> space_;
  CellKernel<D> kernel_;
  SystemPattern pattern_;
  Mirror<double> zeros_;
};

template <int D>
Terms WeakForm<D>::terms(const Problem& problem, const Vector<Accumulated>* about,
                         CellMask only) const {
  AssemblyScope<D> scope{.cells = only};
  std::optional<std::string> falls;
  if (about != nullptr && is_nonlinear(problem))
    scope.adjust = Linearisation<D>(space_.data(), about->view(), falls);
  Terms all = assemble(problem, scope);
  all.falls = std::move(falls);
  return all;
}

template <int D>
Matrix<> WeakForm<D>::mass(const Problem& problem) const {
  const Mirror<double> one(filled<double>("seam::one", 1, 1));
  const auto only_mass = [&](CellBatch<D>& batch, const Region& /*given*/,
                             std::span<const Index> /*cells*/) {
    batch.diffusion = batch.convection = batch.source = {};
    batch.reaction = {one.device().data(), 0, 1, one.data()};
    if (batch.upwinding.kind == Stabilization::artificial_diffusion) batch.upwinding = {};
    if (batch.upwinding.kind == Stabilization::scharfetter_gummel)
      batch.upwinding = {batch.upwinding.kind, {}, {}, batch.reaction};
  };
  return complete(collectively(
                      layout().communicator(),
                      [&] { return assemble(problem, {.facets = false, .adjust = only_mass}); }))
      .matrix;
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
  const auto nodes = space_.nodes();
  Mirror<double> lower = gaps.lifting;
  collectively(comm, [&] {
    const auto obstacle = Sampler<D>("the obstacle", Shape::scalar).sample(problem.obstacle, nodes);
    for (Index i = 0; i < layout().size(); ++i)
      lower[i] = std::max(gaps.condition[i] < 0 ? -HUGE_VAL : lower[i],
                          problem.obstacle.is_given() ? obstacle[i] : -HUGE_VAL);
  });
  combine_copies(layout(), lower, Max{});
  require_room_above(all, lower, nodes);
  all.lower = lower;
  return all;
}

}  // namespace seam::detail
