#pragma once

#include <algorithm>
#include <cmath>
#include <seam/algebra/hints/coarsenings.hpp>
#include <seam/linear/multigrid/detail/aggregation.hpp>
#include <seam/linear/multigrid/detail/short_rows.hpp>

namespace seam::detail {

/// The ω of smoothed_aggregation(), times the bound on the eigenvalues of D⁻¹ A.
inline constexpr double prolongator_damping = 1.5;

inline void require_strength(const char* name, double fraction) {
  if (!(fraction >= 0 && fraction < 1)) fail(name, " must lie in [0, 1), not ", fraction);
}

/// The ω of row i, for the `omega` of the whole matrix. Couplings that cancel raise the matrix's
/// eigenvalues, but take no part in the smoothing, so their row may go further. Zero stays zero.
inline double damping_of_row(const Strength& strength, Index i, double omega) {
  return omega > 0 ? std::max(omega, prolongator_damping / strength.bound[i]) : 0;
}

/// The largest damping ω under which an unknown i does not follow its neighbour j too far.
///
/// With w_i = −a_ij / a_ii and w_j = −a_ij / a_jj, the two rows alone, solved together, move i by
/// w_i (1 − w_j) / (1 − w_i w_j) of the step between their aggregates. Jacobi moves it by ω w_i,
/// which is too much where j in its turn follows i, as in a rough coefficient.
inline double damping_of_pair(double w_i, double w_j) {
  constexpr double nearly_all = 0.999;
  w_i = std::min(w_i, nearly_all);
  w_j = std::min(w_j, nearly_all);
  return (1 - w_j) / (1 - (w_i * w_j));
}

/// Part of an entry in an interface row of P, on its way to a copy of that row.
struct ProlongatorTerm {
  Address row;
  GlobalIndex aggregate;
  double value;
};

/// Numbers a subdomain's coarse unknowns: the aggregates that it founded, then the others it
/// reaches.
template <OnUse Use = void>
class CoarseColumns {
 public:
  CoarseColumns(const Layout& fine, const Aggregates<>& aggregates,
                std::span<const ProlongatorTerm> terms)
      : first_(fine.first_subdomain()), foreign_(fine.local_subdomain_count()) {
    const Subdomains& subdomains = fine.shape().subdomains;
    std::vector<std::vector<GlobalIndex>> reached(subdomains.here());
    for (const auto& term : terms) reached[term.row.subdomain - first_].push_back(term.aggregate);
    for (Index s = 0; s < subdomains.here(); ++s) {
      sort_unique(reached[s]);
      std::ranges::copy_if(reached[s], std::back_inserter(foreign_[s]), [&](GlobalIndex name) {
        return Address::unpack(name).subdomain != first_ + s;
      });
      offsets_.push_back(offsets_.back() + aggregates.founded_by(s) + length(foreign_[s]));
      for (const GlobalIndex name : reached[s]) candidates_.push_back({column(s, name), {name}});
    }
  }

  [[nodiscard]] Index size() const { return offsets_.back(); }

  [[nodiscard]] Index column(Index s, GlobalIndex name) const {
    const Address at = Address::unpack(name);
    if (at.subdomain == first_ + s) return offsets_[s] + at.index;
    return offsets_[s + 1] -
           static_cast<Index>(foreign_[s].end() - std::ranges::lower_bound(foreign_[s], name));
  }

  /// Collective.
  [[nodiscard]] Layout layout(const Communicator& comm) const {
    const Subdomains subdomains(comm, offsets_);
    return {comm, subdomains, candidates_, &subdomains};
  }

 private:
  Index first_;
  std::vector<std::vector<GlobalIndex>> foreign_;
  std::vector<Index> offsets_{0};
  Buffer<Candidate> candidates_;
};

/// Collective. Smoothed aggregation, after Vaněk, Mandel and Brezina (Computing 56, 1996):
///   P = (I − ω D⁻¹ A) T
/// T is 1 on each aggregate, and A has the entries that do not pull moved to its diagonal. For
/// each entry, ω is at most its damping_of_pair().
template <OnUse Use = void>
Prolongator smoothed_aggregation(const Layout& layout, const HostCsr& a,
                                 const Mirror<double>& scale, double omega, double strong_fraction,
                                 bool symmetric) {
  const auto& shape = layout.shape();
  const Strength strength(layout, a, scale, strong_fraction, symmetric);
  const Aggregates<> aggregates(layout, a, strength);

  // Calls add(j, value) for this subdomain's terms of row i; a term belongs to j's aggregate.
  const auto terms_of = [&](Index i, const auto& add) {
    const double inverse_diagonal = scale[i] * scale[i];
    const double damping = damping_of_row(strength, i, omega);
    double row_sum = 0;
    double given_away = 0;
    for (Index k = a.starts[i], end = a.starts[i + 1]; k < end; ++k) {
      // An entry that does not pull gives nothing, to the row's own aggregate.
      const Index j = i + ((a.indices[k] - i) * strength.pulls(k));
      const double pull = -a.values[k] * one_if(strength.pulls(k) != 0);
      const double w_i = pull * inverse_diagonal;
      const double term = std::min(damping, damping_of_pair(w_i, pull * scale[j] * scale[j])) * w_i;
      add(j, term);
      given_away += term;
      row_sum += a.values[k];
    }
    add(i, (layout.owns(i) ? 1 : 0) - (damping * inverse_diagonal * row_sum) - given_away);
  };

  Mailbox<ProlongatorTerm> mail(layout.communicator());
  Buffer<std::pair<GlobalIndex, double>> row;
  for (const Index i : shape.sharing.positions()) {
    row.clear();
    terms_of(i, [&](Index j, double value) {
      const GlobalIndex name = aggregates.name(j);
      if (name == Aggregates<>::none) return;
      auto* const known = std::ranges::find(row, name, &std::pair<GlobalIndex, double>::first);
      (known == row.end() ? row.emplace_back(name, 0) : *known).second += value;
    });
    for (const Address copy : shape.sharing.copies(i)) {
      for (const auto& [name, value] : row)
        mail.post(shape.subdomains.rank_of(copy.subdomain), {copy, name, value});
    }
  }
  const auto terms = mail.deliver();
  const Lists terms_by_slot = group_by(
      length(terms), length(shape.sharing.positions()),
      [&](Index k) { return shape.sharing.slot(shape.subdomains.position(terms[k].row)); });

  const CoarseColumns<> coarse(layout, aggregates, terms);
  const Index unused = coarse.size();
  Buffer<Index> column(a.rows());
  for_each_task("seam::coarse columns", shape.subdomains.here(), [&](Index s) {
    for (Index i = shape.subdomains.begin(s); i < shape.subdomains.end(s); ++i) {
      column[i] =
          aggregates.name(i) == Aggregates<>::none ? unused : coarse.column(s, aggregates.name(i));
    }
  });
  HostCsr p = build_short_rows(a.rows(), coarse.size(), [&](Index i, ShortRows& rows) {
    if (shape.sharing.is_shared(i)) {
      const auto arrived = terms_by_slot[shape.sharing.slot(i)];
      return rows.collect(length(arrived), [&](const auto& add) {
        for (const Index k : arrived) {
          const auto& [to, aggregate, value] = terms[k];
          add(coarse.column(to.subdomain - layout.first_subdomain(), aggregate), value);
        }
      });
    }
    rows.collect(a.row_size(i) + 2, [&](const auto& add) {
      // Most terms fall to the row's own aggregate, and are quicker summed apart.
      const Index home = column[i];
      double at_home = 0;
      terms_of(i, [&](Index j, double value) {
        const Index to = column[j];
        at_home += one_if(to == home) * value;
        add(to, one_if((to != home) & (to != unused)) * value);
      });
      if (home != unused) add(home, at_home);
    });
  });
  return {coarse.layout(layout.communicator()), p};
}

}  // namespace seam::detail
