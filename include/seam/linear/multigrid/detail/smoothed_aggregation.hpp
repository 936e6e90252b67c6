#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <seam/algebra/hints/coarsenings.hpp>
#include <seam/linear/multigrid/detail/aggregation.hpp>

namespace seam::detail {

/// The ω of smoothed_aggregation(), times the bound on the eigenvalues of D⁻¹ A.
inline constexpr double prolongator_damping = 1.5;

inline void require_strength(const char* name, double fraction) {
  if (!(fraction >= 0 && fraction < 1)) fail(name, " must lie in [0, 1), not ", fraction);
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

/// Keeps a row's few largest entries, scaled so that its sum stays. Small entries of P hardly help
/// the convergence, and the coarse matrix grows with the square of their number.
inline void trim_row(RowSum& row, Index unused_column) {
  constexpr std::size_t most = 4;
  constexpr double smallest = 0.05;   // of the row's largest
  constexpr double most_scaling = 2;  // where the entries that are kept nearly cancel
  if (row.columns().empty()) return;
  row[unused_column] = 0;

  // Each entry sinks through the list of the largest, and pushes the lesser ones down.
  std::array<RankedEntry, most> largest{};
  double total = 0;
  for (std::uint32_t place = 0; const Index column : row.columns()) {
    total += row[column];
    RankedEntry sinking(std::abs(row[column]), place++);
    for (RankedEntry& held : largest)
      sinking = smaller(sinking, std::exchange(held, larger(held, sinking)));
  }

  std::array<std::pair<Index, double>, most> entries;
  std::size_t count = 0;
  double kept = 0;
  for (const RankedEntry entry : largest) {
    const Index column = row.columns()[entry.place()];
    const bool keep = entry.size() > smallest * largest[0].size();
    entries[count] = {column, row[column]};  // the next one overwrites it unless it is kept
    kept += keep ? row[column] : 0;
    count += keep ? 1 : 0;
  }
  row.drain([](Index, double) {});
  const double factor = kept * total > 0 ? std::min(total / kept, most_scaling) : 1;
  for (const auto& [column, value] : std::span(entries).first(count))
    row.add(column, factor * value);
}

/// Collective. Smoothed aggregation, after Vaněk, Mandel and Brezina (Computing 56, 1996):
///   P = (I − ω D⁻¹ A) T
/// T is 1 on each aggregate, and A has the entries that do not pull moved to its diagonal.
template <OnUse Use = void>
Prolongator smoothed_aggregation(const Layout& layout, const HostCsr& a,
                                 const Mirror<double>& scale, double omega,
                                 double strong_fraction) {
  const auto& shape = layout.shape();
  const Strength strength(layout, a, scale, strong_fraction);
  const Aggregates<> aggregates(layout, a, strength);

  // Calls add(j, value) for this subdomain's terms of row i; a term belongs to j's aggregate.
  const auto terms_of = [&](Index i, const auto& add) {
    const double weight = -omega * scale[i] * scale[i];
    add(i, layout.owns(i) ? 1.0 : 0.0);
    const Index end = a.starts[i + 1];
    for (Index k = a.starts[i]; k < end; ++k) {
      // The entry's own column if it pulls, and otherwise the diagonal.
      const Index j = i + ((a.indices[k] - i) * strength.pulls(k));
      add(j, weight * a.values[k]);
    }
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
  HostCsr p = build_rows(a.rows(), unused + 1, a.entries(), [&](Index i, RowSum& sum) {
    if (shape.sharing.is_shared(i)) {
      for (const Index k : terms_by_slot[shape.sharing.slot(i)]) {
        const auto& term = terms[k];
        sum.add(coarse.column(term.row.subdomain - layout.first_subdomain(), term.aggregate),
                term.value);
      }
    } else {
      terms_of(i, [&](Index j, double value) { sum.add(column[j], value); });
    }
    trim_row(sum, unused);
  });
  p.columns = coarse.size();
  return {coarse.layout(layout.communicator()), p};
}

}  // namespace seam::detail
