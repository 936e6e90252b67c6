#pragma once

// Each subdomain minimises its energy for a load on Γ, while some means stay zero.
//
// Its matrix A may be singular, so springs of stiffness ρ hold each piece, one for each way in
// which it might move, and Â is factored. With G for the rows of the means C and of the sprung
// unknowns E, the solution is u = Â⁻¹(f − Gᵀy), where (G Â⁻¹ Gᵀ − diag(0, 1/ρ)) y = G Â⁻¹ f: the
// multipliers y enforce the means and cancel the springs. So it does not matter whether a piece
// floats, or nearly floats.

#include <Eigen/LU>
#include <seam/linear/substructure/detail/local_matrices.hpp>
#include <seam/linear/substructure/detail/springs.hpp>

namespace seam::detail {

/// Gives the inverse of the multipliers' matrix t, and the response times that.
template <Real T>
void invert_multipliers(const Eigen::MatrixX<T>& t, const Eigen::MatrixX<T>& response,
                        Eigen::MatrixX<T>& inverse, Eigen::MatrixX<T>& basis) {
  inverse = t.partialPivLu().inverse();
  if (!inverse.allFinite())
    fail(
        "the local solver failed on a subdomain's Neumann problem; use Direct there, or GMRES on "
        "the whole");
  basis = response * inverse;
}

template <Smoother Local>
class NeumannSolves {
  using Dense = Eigen::MatrixXd;

 public:
  /// Collective. No floating mode may have all its means zero.
  NeumannSolves(const Skeleton<>& skeleton, const Globs<>& globs, const InterfaceVectors& means,
                const Local& local)
      : skeleton_(&skeleton),
        solver_(skeleton.whole().offsets(), local),
        work_(allocate<double>("seam::neumann", skeleton.whole().size())),
        parts_(skeleton.layout().local_subdomain_count()),
        mean_offsets_(means.offsets) {
    collectively(skeleton.layout().communicator(), [&] {
      const HostCsr g = conditions(globs, means);
      respond(g);
      for_each_task("seam::multipliers", length(parts_), [&](Index s) { invert(s, g); });
    });
  }

  /// u = the constrained solution for the load f. Nothing is sent, so u jumps across Γ.
  void solve(const Array<double>& f, const Array<double>& u) {
    unconstrained(f, u);
    const Mirror<double> load(f);
    const Mirror<double> out(u);
    for_each_task("seam::constrain", length(parts_), [&](Index s) {
      Part& part = parts_[s];
      const Index first = skeleton_->layout().offsets()[s];
      const auto rows = static_cast<Index>(part.response.rows());
      for (Index c = 0; c < part.response.cols(); ++c) {
        double violation = 0;
        for (Index i = 0; i < rows; ++i) violation += part.response(i, c) * load[first + i];
        for (Index i = 0; i < rows; ++i) out[first + i] -= part.basis(i, c) * violation;
      }
    });
    out.push();
  }

  /// For each mean, the function of least energy for which it is 1 and the subdomain's others are
  /// 0.
  [[nodiscard]] HostCsr basis() const {
    return blocks(skeleton_->layout().offsets(), mean_offsets_,
                  [&](Index s, Index i, Index c) { return parts_[s].basis(i, c); });
  }

  /// The energy products of those functions.
  [[nodiscard]] HostCsr energies() const {
    return blocks(mean_offsets_, mean_offsets_, [&](Index s, Index i, Index c) {
      return (parts_[s].inverse(i, c) + parts_[s].inverse(c, i)) / 2;
    });
  }

 private:
  struct Part {
    Dense response;  // Â⁻¹ Gᵀ on Γ
    Dense inverse;   // of the multipliers' matrix
    Dense basis;     // their product
  };

  /// Factors Â, and returns G: for each subdomain its means, then its springs.
  HostCsr conditions(const Globs<>& globs, const InterfaceVectors& means) {
    const Lists sprung = sprung_unknowns(globs);
    Buffer<double> springs(skeleton_->whole().size(), 0.0);
    CsrArrays g;
    for (Index s = 0; s < length(parts_); ++s) {
      for (Index mean = means.offsets[s]; mean < means.offsets[s + 1]; ++mean) {
        means.means.for_row(mean, [&](Index k, double value) { g.add(k, value); });
        g.end_row();
        compliances_.push_back(0);
      }
      for (const Index k : sprung[s]) {
        springs[skeleton_->position(k)] = globs.spring(k);
        g.add(k, 1);
        g.end_row();
        compliances_.push_back(1 / globs.spring(k));
      }
      offsets_.push_back(length(compliances_));
    }
    const HostCsr& a = skeleton_->rows();
    const auto sprung_row = [&](Index i, RowSum& row) {
      a.for_row(i, [&](Index j, double value) { row.add(j, value); });
      row.add(i, springs[i]);
    };
    set_local_matrices(solver_, *skeleton_, build_rows(a.rows(), a.rows(), a.entries(), sprung_row),
                       true);
    return std::move(g).finish(skeleton_->layout().size());
  }

  void unconstrained(const Array<double>& f, const Array<double>& u) {
    fill_array(work_, 0);
    skeleton_->put(f, work_);
    solver_.solve(work_);
    skeleton_->take(work_, u);
  }

  void respond(const HostCsr& g) {
    const auto rows = skeleton_->layout().offsets();
    for (Index s = 0; s < length(parts_); ++s)
      parts_[s].response.resize(rows[s + 1] - rows[s], offsets_[s + 1] - offsets_[s]);
    auto x = allocate_mirror<double>("seam::condition", rows.back());
    for (Index k = 0; k < widest(offsets_); ++k) {
      std::ranges::fill(x.span(), 0);
      for_kth(offsets_, k, [&](Index /*s*/, Index row) {
        g.for_row(row, [&](Index i, double value) { x[i] = value; });
      });
      x.push();
      unconstrained(x.device(), x.device());
      x.pull();
      for_kth(offsets_, k, [&](Index s, Index /*row*/) {
        std::copy(x.data() + rows[s], x.data() + rows[s + 1], parts_[s].response.col(k).data());
      });
    }
  }

  void invert(Index s, const HostCsr& g) {
    Part& part = parts_[s];
    const Index first = skeleton_->layout().offsets()[s];
    const Index count = offsets_[s + 1] - offsets_[s];
    if (count == 0) return;
    Dense t = Dense::Zero(count, count);
    for (Index i = 0; i < count; ++i) {
      g.for_row(offsets_[s] + i, [&](Index k, double value) {
        for (Index c = 0; c < count; ++c) t(i, c) += value * part.response(k - first, c);
      });
      t(i, i) -= compliances_[offsets_[s] + i];
    }
    invert_multipliers(t, part.response, part.inverse, part.basis);
  }

  template <std::invocable<Index, Index, Index> Value>
  static HostCsr blocks(std::span<const Index> rows, std::span<const Index> columns,
                        const Value& value) {
    CsrArrays out;
    for (Index s = 0; s + 1 < length(rows); ++s) {
      for (Index i = rows[s]; i < rows[s + 1]; ++i) {
        for (Index c = columns[s]; c < columns[s + 1]; ++c)
          out.add(c, value(s, i - rows[s], c - columns[s]));
        out.end_row();
      }
    }
    return std::move(out).finish(columns.back());
  }

  const Skeleton<>* skeleton_;
  BlockSolver<double, Local> solver_;
  Array<double> work_;
  std::vector<Part> parts_;
  std::vector<Index> mean_offsets_;
  std::vector<Index> offsets_{0};
  std::vector<double> compliances_;
};

}  // namespace seam::detail
