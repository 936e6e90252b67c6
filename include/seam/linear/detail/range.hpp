#pragma once

#include <optional>
#include <seam/algebra/detail/floating_pieces.hpp>
#include <seam/algebra/detail/row_sums.hpp>
#include <seam/algebra/matrix.hpp>
#include <seam/linear/detail/motion_range.hpp>
#include <vector>

namespace seam::detail {

/// The range of a singular matrix, which maps the constants on some *floating* pieces to zero.
///
/// On a piece whose columns sum to zero too, as in any symmetric matrix, the range is the vectors
/// that sum to zero. Rounding pushes a residual out of it, and near the solution that part would
/// drive the iteration away, so it is removed. On any other piece the range is not known. There the
/// iteration works with the definite() matrix, which has a *spring* on one unknown.
///
/// In a matrix with a near-kernel, the free motions of a MotionRange take the constants' place.
class Range {
 public:
  Range() = default;

  /// Collective. The floating pieces are those with the matrix's anchors. If it has none and is to
  /// be inspected, they are the pieces whose rows all sum to zero.
  template <Real S>
  explicit Range(const Matrix<Csr, S>& a) {
    const Layout& layout = a.layout();
    const bool is_told = any_rank(layout.communicator(), !a.traits().anchors.empty());
    if (!is_told && !a.traits().inspect.value_or(false)) return;
    const HostCsr rows = on_host(a.csr());
    if (!is_told && a.traits().near_kernel.is_given()) {
      motions_ = MotionRange<>::of(layout, rows, a.traits().near_kernel,
                                   a.traits().symmetric.value_or(false));
      if (motions_) springs_ = motions_->springs();
      return;
    }
    const RowSums sums(layout, rows);
    floating_ =
        is_told ? FloatingPieces<>(layout, Pieces(layout, connected_rows(rows)), a.traits().anchors)
                : find_floating(layout, rows, sums);
    if (floating_.empty()) return;
    is_found_ = !is_told;
    floating_.weigh(sums.gross);
    describe_pieces(layout, rows, a.traits().symmetric.value_or(false));
  }

  /// Whether some vectors lie outside it, so that the matrix is singular.
  [[nodiscard]] bool is_proper() const { return !pieces_.empty() || motions_; }

  /// The matrix made definite by doubling one diagonal entry in each piece. For a load in the
  /// range, its solution solves the singular system too.
  template <Real S>
  [[nodiscard]] Matrix<Csr, S> definite(const Matrix<Csr, S>& a) const {
    MatrixTraits traits = a.traits();
    traits.anchors.clear();
    traits.inspect = false;
    if (motions_) return with_doubled_diagonals(a, motions_->sprung(), std::move(traits));
    if (pieces_.empty()) return {a.layout(), a.csr(), std::move(traits)};
    std::vector<bool> is_sprung(a.layout().size(), false);
    for (const Piece& piece : pieces_) {
      if (piece.sprung) is_sprung[*piece.sprung] = true;
    }
    return with_doubled_diagonals(a, is_sprung, std::move(traits));
  }

  /// Collective: one reduction for each piece. Each row gives up a share of the sum in proportion
  /// to its size, so that the rounding of large rows does not spill into small ones.
  template <VectorForm F, Real S>
  void project(Vector<F, S>& r) const;

  /// Collective. Makes y = A x into the product that an iteration works with.
  template <VectorForm F, Real S>
  void complete(const Vector<Accumulated, S>& x, Vector<F, S>& y) const {
    project(y);
    if (!springs_) return;
    const auto springs = springs_->device();
    const auto owned = y.layout().shape().owned.device();
    const auto in = x.view();
    const auto out = y.view();
    for_each(
        "seam::springs", y.size(), KOKKOS_LAMBDA(Index i) {
          if (std::same_as<F, Accumulated> || owned(i) != 0)
            out(i) += static_cast<S>(springs(i)) * in(i);
        });
  }

  /// Collective. Fails if a concentrated b lies too far outside the range to meet the tolerance.
  template <Real S>
  void require_inside(const Vector<Distributed, S>& b, double tolerance) const {
    // A product A x leaves the range by the rounding of |A||x|, which is far above that of b.
    const double allowed =
        std::max<double>(tolerance, std::sqrt(std::numeric_limits<S>::epsilon()));
    if (motions_) motions_->require_inside(b, allowed);
    if (pieces_.empty()) return;
    const Mirror<S> values(b.view());
    const auto sizes = floating_.weights().device();
    const auto load = b.view();
    const double plain = settled_norm(b);
    const double by_size = root_of_squares([&](double factor) {
      return sum_copies(
          b.layout(), KOKKOS_LAMBDA(Index i) {
            const double scaled = sizes(i) > 0 ? factor * (load(i) / sizes(i)) : 0;
            return scaled * scaled;
          });
    });
    for (Index p = 0; p < length(pieces_); ++p) {
      if (!pieces_[p].sums_to_zero) continue;
      const double net = floating_.sum<Distributed>(p, [&](Index i) { return values[i]; });
      // The residual that is left when the net load is spread out, as it is and over the rows'
      // sizes.
      const double root = std::sqrt(pieces_[p].unknowns);
      if (std::abs(net) / root > allowed * plain ||
          std::abs(net) / floating_.measure(p) * root > allowed * by_size)
        fail_outside(p, text("must sum to zero there, but sums to ", net));
    }
  }

  /// Collective. Fails if the residual of a solve that has stalled is the force of a spring, which
  /// bears whatever part of b lies outside the range. r is accumulated or concentrated.
  template <VectorForm F, Real S>
  void require_slack_springs(const Vector<F, S>& r) const {
    if (motions_) return motions_->require_slack_springs(r);
    if (!springs_) return;
    const Mirror<S> values(r.view());
    const double whole = settled_norm(r);
    for (Index p = 0; p < length(pieces_); ++p) {
      const double force =
          floating_.sum<F>(p, [&](Index i) { return (*springs_)[i] != 0 ? values[i] : 0; });
      // The springs share the residual, so one of them bears at least its part.
      constexpr double nearly = 0.9;  // leaves room for rounding
      if (std::abs(force) > nearly * whole / std::sqrt(length(pieces_)))
        fail_outside(p, text("is out of balance there by ", force));
    }
  }

  /// Collective. Gives the solution zero mean on the pieces that nobody had told of.
  template <Real S>
  void fix_constants(Vector<Accumulated, S>& x) const {
    if (motions_) motions_->remove_motions(x);
    if (!is_found_) return;
    const Mirror<S> values(x.view());
    for (Index p = 0; p < length(pieces_); ++p) {
      const double total = floating_.sum<Accumulated>(p, [&](Index i) { return values[i]; });
      for (const Index i : floating_.members()[p])
        values[i] -= static_cast<S>(total / pieces_[p].unknowns);
    }
    values.push();
  }

 private:
  struct Piece {
    double unknowns;
    bool sums_to_zero;            // whether its columns do
    std::optional<Index> sprung;  // on the one rank that doubles the diagonal
  };

  /// Collective. A row of zeros floats too, but no spring could be made from it.
  template <OnUse Use = void>
  static FloatingPieces<> find_floating(const Layout& layout, const HostCsr& rows,
                                        const RowSums& sums) {
    std::vector<std::uint8_t> held(layout.size());
    for (Index i = 0; i < layout.size(); ++i)
      held[i] = sums.vanishes(i) && sums.gross[i] > 0 ? 0 : 1;
    auto roots = connected_components(rows.rows(), [&](const auto& join) {
      for (Index i = 0; i < rows.rows(); ++i) {
        rows.for_row(i, [&](Index j, double value) {
          if (value != 0) join(i, j);
        });
      }
    });
    return {layout, Pieces(layout, std::move(roots), held)};
  }

  /// Collective.
  template <OnUse Use = void>
  void describe_pieces(const Layout& layout, const HostCsr& rows, bool is_symmetric) {
    const auto columns =
        is_symmetric ? std::nullopt : std::optional(RowSums(layout, transpose(rows)));
    const auto diagonal = local_diagonal(rows);
    Mirror<double> springs(filled<double>("seam::springs", layout.size(), 0));
    for (Index p = 0; p < floating_.count(); ++p) {
      const auto is_lopsided = [&](Index j) { return columns && !columns->vanishes(j); };
      const Piece piece{floating_.sum<Accumulated>(p, [](Index /*i*/) { return 1.0; }),
                        !any_rank(layout.communicator(),
                                  std::ranges::any_of(floating_.members()[p], is_lopsided)),
                        stiffest(layout.communicator(), floating_.members()[p], diagonal)};
      if (piece.sprung && !piece.sums_to_zero) springs[*piece.sprung] = diagonal[*piece.sprung];
      pieces_.push_back(piece);
    }
    if (std::all_of(pieces_.begin(), pieces_.end(),
                    [](const Piece& piece) { return piece.sums_to_zero; }))
      return;
    combine_copies(layout, springs);
    springs_ = springs;
  }

  /// Collective. The first position with the largest diagonal entry, on the rank that has it. A
  /// stiff region that only a soft one held would be all but singular still.
  template <OnUse Use = void>
  static std::optional<Index> stiffest(const Communicator& comm, std::span<const Index> members,
                                       const Mirror<double>& diagonal) {
    double most = 0;
    for (const Index i : members) most = std::max(most, std::abs(diagonal[i]));
    most = max_over(comm, most);
    const auto found =
        std::ranges::find_if(members, [&](Index i) { return std::abs(diagonal[i]) == most; });
    const int first = min_over(comm, found == members.end() ? comm.size() : comm.rank());
    return first == comm.rank() ? std::optional(*found) : std::nullopt;
  }

  [[noreturn]] void fail_outside(Index piece, const std::string& complaint) const {
    fail("the matrix is singular and the system has no solution: the rows of a connected piece of ",
         static_cast<GlobalIndex>(pieces_[piece].unknowns),
         " unknowns sum to zero, and the right-hand side ", complaint,
         "; balance it, or fix the value of one unknown of that piece");
  }

  FloatingPieces<> floating_;  // weighted by the sizes of their rows
  Buffer<Piece> pieces_;
  std::optional<Mirror<double>> springs_;  // of the pieces whose columns do not sum to zero
  bool is_found_ = false;
  std::optional<MotionRange<>> motions_;
};

template <VectorForm F, Real S>
void Range::project(Vector<F, S>& r) const {
  if (motions_) motions_->project(r);
  if (pieces_.empty()) return;
  const Mirror<S> values(r.view());
  for (Index p = 0; p < length(pieces_); ++p) {
    if (pieces_[p].sums_to_zero)
      floating_.remove_net_load<F>(p, [&](Index i) -> S& { return values[i]; });
  }
  values.push();
}

}  // namespace seam::detail
