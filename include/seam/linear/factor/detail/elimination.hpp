#pragma once

// Gaussian elimination on a fixed admissible pattern, across subdomains.
//
// It runs in stages. Interior first, stage k eliminates the unknowns with k + 1 copies; interface
// first, there is only one stage. An entry stays distributed until the first stage that uses its
// row or its column, and is then accumulated. Every subdomain repeats the work on accumulated
// entries, and only the pivot's owner adds to distributed ones.

#include <cmath>
#include <optional>
#include <seam/linear/factor/detail/fill_pattern.hpp>
#include <seam/linear/factor/detail/modification.hpp>
#include <string>

namespace seam::detail {

template <OnUse Use = void>
class IncompleteElimination {
 public:
  struct Options {
    double shift;
    std::optional<double> dominance;  // the α of a modified factorisation
    bool definite;                    // a pivot must keep the sign of its diagonal entry
    bool steadied = false;            // see steadying(); it needs a positive diagonal
  };
  struct Result {
    HostCsr factors;
    std::optional<std::string> failure;  // on this rank
    ExactSum remainder{};  // the sizes of what this rank's rows leave out, over their diagonals
  };

  /// Collective. Does the symbolic work.
  IncompleteElimination(const Layout& layout, const HostCsr& a, Elimination kind, int fill)
      : layout_(layout),
        order_(layout, kind),
        pattern_(fill_pattern(layout, order_, a, fill)),
        diagonal_(a.rows()),
        stages_(a.rows()),
        entries_(share_entries()) {
    for (const Index stage : stages_) last_stage_ = std::max(last_stage_, stage);
    last_stage_ = max_over(layout.communicator(), last_stage_);
  }

  [[nodiscard]] const EliminationOrder& order() const { return order_; }

  /// Collective.
  [[nodiscard]] Result factor(const HostCsr& a, Options options) const {
    const auto values = std::make_shared<Buffer<double>>(pattern_.entries(), 0.0);
    Work work{options,
              *values,
              Buffer<Index>(a.rows(), -1),
              references(a),
              std::vector<Index>(layout_.local_subdomain_count(), -1),
              std::vector<double>(layout_.local_subdomain_count(), 0.0),
              Buffer<Dropping>(options.dominance ? a.rows() : 0, Dropping{})};
    for_each_task("seam::load factors", layout_.local_subdomain_count(), [&](Index s) {
      for (Index i = layout_.offsets()[s]; i < layout_.offsets()[s + 1]; ++i)
        work.remainder[s] += load(work, a, i);
    });
    for (Index stage = 0; stage <= last_stage_; ++stage) {
      accumulate(work.values, stage);
      if (order_.kind == Elimination::interface_first && options.dominance) {
        sweep(work, stage, [&](Index i) { return is_shared(i); });
        relax_interface(work, *options.dominance);
        sweep(work, stage, [&](Index i) { return !is_shared(i); });
      } else {
        sweep(work, stage, [&](Index i) { return stages_[i] >= stage; });
      }
    }
    Result result{{pattern_.columns, pattern_.starts, pattern_.indices, *values, values}, {}};
    for (const double part : work.remainder) result.remainder.add(part);
    for (const Index i : work.failed) {
      if (i < 0 || result.failure) continue;
      const Address at = layout_.shape().subdomains.address(order_.order[i]);
      result.failure =
          text("the incomplete factorisation met the pivot ", work.values[diagonal_[i]],
               " at unknown ", at.index, " of subdomain ", at.subdomain);
    }
    return result;
  }

 private:
  /// What becomes of the fill that a pivot makes outside the pattern.
  struct Dropping {
    double relaxation = 0;  // the share that goes to the diagonal
    double unseen = 0;      // the sum of the row's entries that only other subdomains hold
  };
  struct Work {
    Options options;
    std::span<double> values;
    Buffer<Index> place;       // of each column in the row at hand, if at least the row's start
    Mirror<double> reference;  // by position
    std::vector<Index> failed;
    std::vector<double> remainder;  // by subdomain
    Buffer<Dropping> dropping;      // by step, if the factors are modified
  };
  struct SharedEntry {
    Index place;
    Index stage;
  };

  /// The entries between two interface unknowns, as the unknowns of a layout of their own.
  Layout share_entries() {
    const auto& shape = layout_.shape();
    for (Index i = 0; i < pattern_.rows(); ++i) {
      const Index copies = length(shape.sharing.copies(order_.order[i]));
      stages_[i] = order_.kind == Elimination::interface_first ? 0 : std::max(copies - 1, 0);
      diagonal_[i] = pattern_.starts[i];
      while (pattern_.indices[diagonal_[i]] < i) ++diagonal_[i];
    }
    std::vector<Index> offsets{0};
    Buffer<Candidate> candidates;
    for (Index s = 0; s < shape.subdomains.here(); ++s) {
      for (Index i = shape.subdomains.begin(s); i < shape.subdomains.end(s); ++i) {
        if (!shape.sharing.is_shared(order_.order[i])) continue;
        for (Index at = pattern_.starts[i]; at < pattern_.starts[i + 1]; ++at) {
          const Index j = pattern_.indices[at];
          if (!shape.sharing.is_shared(order_.order[j])) continue;
          const Key key{shape.name(order_.order[i]).packed(), shape.name(order_.order[j]).packed()};
          candidates.push_back({length(shared_), key});
          shared_.push_back({at, std::min(stages_[i], stages_[j])});
        }
      }
      offsets.push_back(length(shared_));
    }
    const Communicator& comm = layout_.communicator();
    return {comm, Subdomains(comm, std::move(offsets)), candidates, &shape.subdomains};
  }

  /// What a pivot is measured against: the diagonal entry, or the row's size if that is zero.
  [[nodiscard]] Mirror<double> references(const HostCsr& a) const {
    auto diagonal = whole_diagonal(layout_, a);
    const auto sizes = whole_row_sizes(layout_, a);
    for (Index i = 0; i < a.rows(); ++i) diagonal[i] = diagonal[i] != 0 ? diagonal[i] : sizes[i];
    return diagonal;
  }

  void open_row(Work& work, Index i) const {
    for (Index at = pattern_.starts[i]; at < pattern_.starts[i + 1]; ++at)
      work.place[pattern_.indices[at]] = at;
  }

  [[nodiscard]] bool in_row(Index place, Index i) const {
    return place >= pattern_.starts[i] && place < pattern_.starts[i + 1];
  }

  [[nodiscard]] bool is_shared(Index i) const {
    return layout_.shape().sharing.is_shared(order_.order[i]);
  }

  /// Returns the size of the entries that the pattern has no place for, over the diagonal.
  double load(Work& work, const HostCsr& a, Index i) const {
    const Index position = order_.order[i];
    const double reference = work.reference[position];
    double remainder = 0;
    open_row(work, i);
    a.for_row(position, [&](Index j, double value) {
      if (const Index at = work.place[order_.step[j]]; in_row(at, i)) {
        work.values[at] += value;
        return;
      }
      remainder += std::abs(value / reference);
      // Modified pivots have little to spare, so an entry may only enlarge them.
      if (work.options.dominance && value / reference > 0) work.values[diagonal_[i]] += value;
    });
    if (layout_.owns(position)) work.values[diagonal_[i]] += work.options.shift * reference;
    return remainder;
  }

  void accumulate(std::span<double> values, Index stage) const {
    auto parts = allocate_mirror<double>("seam::shared entries", shared_.size());
    for (std::size_t k = 0; k < shared_.size(); ++k) parts[k] = values[shared_[k].place];
    combine_copies(entries_, parts);
    for (std::size_t k = 0; k < shared_.size(); ++k) {
      if (shared_[k].stage == stage) values[shared_[k].place] = parts[k];
    }
  }

  /// Eliminates this stage's unknowns from the chosen rows.
  template <std::predicate<Index> Chosen>
  void sweep(Work& work, Index stage, const Chosen& chosen) const {
    for_each_task("seam::eliminate", layout_.local_subdomain_count(), [&](Index s) {
      double remainder = 0;
      for (Index i = layout_.offsets()[s]; i < layout_.offsets()[s + 1]; ++i) {
        if (!chosen(i) || work.failed[s] >= 0) continue;
        remainder += eliminate(work, i, stage);
        if (stages_[i] != stage) continue;
        if (!accept_pivot(work, i)) work.failed[s] = i;
        if (work.options.dominance) relax(work, i, *work.options.dominance);
      }
      work.remainder[s] += remainder;
    });
  }

  /// Eliminates this stage's unknowns from row i. Returns the size of the fill that goes nowhere,
  /// over the diagonal.
  double eliminate(Work& work, Index i, Index stage) const {
    const auto values = work.values;
    const bool whole_row = stages_[i] == stage;
    double remainder = 0;
    open_row(work, i);
    for (Index left = pattern_.starts[i]; left < diagonal_[i]; ++left) {
      const Index k = pattern_.indices[left];
      if (stages_[k] != stage) continue;
      const double multiplier = values[left] /= values[diagonal_[k]];
      const bool adds_shares = whole_row || layout_.owns(order_.order[k]);
      const auto [omega, unseen] = work.dropping.empty() ? Dropping{} : work.dropping[k];
      double dropped = unseen;
      for (Index right = diagonal_[k] + 1; right < pattern_.starts[k + 1]; ++right) {
        const Index j = pattern_.indices[right];
        if (const Index at = work.place[j]; in_row(at, i)) {
          if (adds_shares || stages_[j] == stage) values[at] -= multiplier * values[right];
        } else if (adds_shares) {
          dropped += values[right];
          if (work.options.steadied)
            values[diagonal_[i]] += steadying(work, i, j, -multiplier * values[right]);
          remainder += (1 - omega) * std::abs(multiplier * values[right]);
        }
      }
      remainder += (1 - omega) * std::abs(multiplier * unseen);
      if (omega > 0) values[diagonal_[i]] -= omega * multiplier * dropped;
    }
    return remainder / std::abs(work.reference[order_.order[i]]);
  }

  /// What row i's diagonal gains when the fill at (i, j) is dropped. Dropping positive fill, which
  /// flat tetrahedra cause and an M-matrix never does, can bring a pivot near zero without failing
  /// it. The factors then magnify a few rough errors many times. Moving all of that fill to the
  /// diagonals of i and j, each in its own units, would make up for it; half took fewer iterations.
  [[nodiscard]] double steadying(const Work& work, Index i, Index j, double fill) const {
    constexpr double share = 0.5;
    if (fill <= 0) return 0;
    return share * fill *
           std::sqrt(work.reference[order_.order[i]] / work.reference[order_.order[j]]);
  }

  /// Settles the relaxation of a finished row, if this subdomain holds all of it.
  void relax(Work& work, Index i, double alpha) const {
    if (order_.kind == Elimination::interface_first && is_shared(i)) return;
    double size = 0;
    for (Index at = diagonal_[i] + 1; at < pattern_.starts[i + 1]; ++at)
      size += std::abs(work.values[at]);
    work.dropping[i].relaxation = relaxation(alpha, work.values[diagonal_[i]], size);
  }

  /// Collective. The same for interface rows that come first. Each reaches into all the interiors
  /// around it, so no copy holds all of it. Only the interior rows, which follow, take in its fill.
  void relax_interface(Work& work, double alpha) const {
    Mirror<double> sums(filled<double>("seam::row sums", layout_.size(), 0));
    Mirror<double> sizes(filled<double>("seam::row sizes", layout_.size(), 0));
    const auto& shared = layout_.shape().sharing.positions();
    for (const Index position : shared) {
      const Index i = order_.step[position];
      for (Index at = diagonal_[i] + 1; at < pattern_.starts[i + 1]; ++at) {
        work.dropping[i].unseen -= work.values[at];
        if (!layout_.owns(order_.order[pattern_.indices[at]])) continue;
        sums[position] += work.values[at];
        sizes[position] += std::abs(work.values[at]);
      }
    }
    combine_copies(layout_, sums);
    combine_copies(layout_, sizes);
    for (const Index position : shared) {
      const Index i = order_.step[position];
      work.dropping[i].unseen += sums[position];
      work.dropping[i].relaxation = relaxation(alpha, work.values[diagonal_[i]], sizes[position]);
    }
  }

  [[nodiscard]] bool accept_pivot(Work& work, Index i) const {
    constexpr double vanishing = 1e-14;
    constexpr double least_modified = 0.01;
    const double reference = work.reference[order_.order[i]];
    double& pivot = work.values[diagonal_[i]];
    // Keeping a row sum of zero would leave nothing of a row with no later neighbours.
    if (work.options.dominance && pivot / reference < least_modified) pivot = reference;
    const double ratio = pivot / reference;
    return std::isfinite(ratio) && (work.options.definite ? ratio : std::abs(ratio)) > vanishing;
  }

  Layout layout_;
  EliminationOrder order_;
  HostCsr pattern_;
  Buffer<Index> diagonal_;  // the place of each row's diagonal entry
  Buffer<Index> stages_;
  Buffer<SharedEntry> shared_;
  Layout entries_;
  Index last_stage_ = 0;
};

}  // namespace seam::detail
