#pragma once

#include <limits>
#include <seam/comm/warnings.hpp>
#include <seam/linear/factor/redundant.hpp>
#include <seam/linear/smoother/detail/block_solver.hpp>
#include <vector>

namespace seam::detail {

/// Collective. From the coarsest mesh that a matrix knows of, which may be its own.
template <Real S>
Prolongator from_coarsest(const Matrix<Csr, S>& a) {
  Prolongator whole{a.layout(), identity(a.layout().size())};
  if (!a.traits().coarsenings.make) return whole;
  for (const auto& [coarse, p] : a.traits().coarsenings.make(a.layout().communicator()))
    whole = {coarse, product(whole.matrix, p)};
  return whole;
}

/// Collective. Every part holds the whole coarse problem, so a rank's memory bounds their product.
inline void require_room_for_parts(const Layout& layout, GlobalIndex coarse_unknowns) {
  constexpr GlobalIndex most = 10'000'000;  // whose exact factors take some ten gigabytes
  const GlobalIndex parts = max_over(layout.communicator(), layout.local_subdomain_count());
  if (coarse_unknowns * parts > most) {
    fail("each of a rank's ", parts, " subdomains would hold a coarse problem of ", coarse_unknowns,
         " unknowns; start from a coarser mesh, and refine it");
  }
}

/// A part's space holds the whole coarse space, and is fine wherever a coarse function of the part
/// reaches. Its basis is those fine unknowns, then the coarse functions; the part's own coarse ones
/// lie in the span of the fine ones, and keep only an identity row.
template <OnUse Use = void>
class BankHolstSpaces {
 public:
  /// Collective.
  BankHolstSpaces(const Layout& layout, const HostCsr& a, const Prolongator& z);

  [[nodiscard]] const std::vector<GlobalIndex>& coarse_numbers() const { return numbers_; }

  /// Each part's fine unknowns, by name.
  [[nodiscard]] const std::vector<std::vector<GlobalIndex>>& fine() const { return fine_; }

  [[nodiscard]] Index find(Index s, GlobalIndex name) const {
    const auto found = std::ranges::lower_bound(fine_[s], name);
    return found != fine_[s].end() && *found == name ? narrow(found - fine_[s].begin()) : -1;
  }

  /// Collective. The dimension of the smallest space of a part that is not empty.
  [[nodiscard]] GlobalIndex least_dimension() const {
    GlobalIndex least = std::numeric_limits<GlobalIndex>::max();
    for (Index s = 0; s < length(fine_); ++s) {
      if (fine_[s].empty()) continue;
      const Index own = coarse_.offsets()[s + 1] - coarse_.offsets()[s];
      least = std::min(least, length(fine_[s]) + coarse_.global_size() - own);
    }
    return min_over(coarse_.communicator(), least);
  }

  /// The Galerkin matrix of a part's space.
  [[nodiscard]] HostCsr matrix(Index s) const;

 private:
  enum class Block : std::uint8_t { fine, coarse_column, coarse_row };

  struct Term {
    Index part;
    Block block;
    GlobalIndex row, column;
    double value;
  };

  /// Collective. Sends this rank's share of each row of A, A P and Aᵀ P to the parts that are fine
  /// there.
  [[nodiscard]] Buffer<Term> share_rows(const Layout& layout, const HostCsr& a,
                                        const HostCsr& p) const {
    const auto& subdomains = layout.shape().subdomains;
    const auto name = names(layout);
    const HostCsr right = product(a, p);
    const HostCsr left = product(transpose(a), p);
    Mailbox<Term> mail(layout.communicator());
    std::vector<Index> parts;
    for (Index i = 0; i < layout.size(); ++i) {
      parts = {subdomains.address(i).subdomain};
      for (const Address copy : layout.shape().sharing.copies(i)) parts.push_back(copy.subdomain);
      p.for_row(i, [&](Index j, double /*weight*/) {
        for (const Address copy : coarse_.shape().sharing.copies(j))
          parts.push_back(copy.subdomain);
      });
      sort_unique(parts);
      for (const Index part : parts) {
        const auto post = [&](Block block, const HostCsr& m,
                              const std::vector<GlobalIndex>& labels) {
          m.for_row(i, [&](Index j, double value) {
            mail.post(subdomains.rank_of(part), {part, block, name[i], labels[j], value});
          });
        };
        post(Block::fine, a, name);
        post(Block::coarse_column, right, numbers_);
        post(Block::coarse_row, left, numbers_);
      }
    }
    return mail.deliver();
  }

  Layout coarse_;
  std::vector<GlobalIndex> numbers_;
  HostCsr coarse_matrix_;
  Buffer<Term> terms_;
  Lists by_part_;
  std::vector<std::vector<GlobalIndex>> fine_;
};

template <OnUse Use>
BankHolstSpaces<Use>::BankHolstSpaces(const Layout& layout, const HostCsr& a, const Prolongator& z)
    : coarse_(z.coarse),
      numbers_(global_numbers(coarse_)),
      coarse_matrix_(
          gather_matrix(coarse_, triple_product(transpose(z.matrix), a, z.matrix), numbers_)),
      terms_(share_rows(layout, a, z.matrix)),
      by_part_(group_by(length(terms_), layout.local_subdomain_count(),
                        [&](Index k) { return terms_[k].part - layout.first_subdomain(); })),
      fine_(by_part_.size()) {
  for (Index s = 0; s < by_part_.size(); ++s) {
    for (const Index k : by_part_[s]) {
      if (fine_[s].empty() || fine_[s].back() != terms_[k].row) fine_[s].push_back(terms_[k].row);
    }
    sort_unique(fine_[s]);
  }
}

template <OnUse Use>
HostCsr BankHolstSpaces<Use>::matrix(Index s) const {
  const Index first = length(fine_[s]);
  std::vector<bool> own(coarse_matrix_.rows(), false);
  for (Index j = coarse_.offsets()[s]; j < coarse_.offsets()[s + 1]; ++j) own[numbers_[j]] = true;
  Buffer<Triplet> entries;
  for (const Index k : by_part_[s]) {
    const Term& term = terms_[k];
    const Index i = find(s, term.row);
    if (term.block == Block::fine) {
      if (const Index j = find(s, term.column); j >= 0)
        entries.push_back(Triplet{i, j, term.value});
    } else if (const Index j = first + narrow(term.column); !own[term.column]) {
      entries.push_back(term.block == Block::coarse_column ? Triplet{i, j, term.value}
                                                           : Triplet{j, i, term.value});
    }
  }
  for (Index i = 0; i < length(own); ++i) {
    if (own[i]) entries.push_back({first + i, first + i, 1});
    coarse_matrix_.for_row(i, [&](Index j, double value) {
      if (!own[i] && !own[j]) entries.push_back({first + i, first + j, value});
    });
  }
  return from_triplets(first + length(own), first + length(own), entries);
}

/// Collective. Warns if the parts save nothing by their coarse mesh.
template <OnUse Use = void>
void warn_if_whole(const Layout& layout, const Prolongator& z, const BankHolstSpaces<>& spaces) {
  const GlobalIndex unknowns = layout.global_size();
  const char* const whole = "Bank-Holst solves the whole problem on every part, since ";
  if (unknowns == 0) return;
  if (z.coarse.global_size() == unknowns) {
    warn(layout.communicator(), whole,
         "it has no coarser mesh; refine a mesh that is not periodic, or use Schwarz");
  } else if (layout.subdomain_count() > 1 && spaces.least_dimension() >= unknowns) {
    warn(layout.communicator(), whole,
         "one layer of coarse cells around any part covers the mesh; start from a finer mesh");
  }
}

template <Real S, Smoother<S> Local>
class BankHolstMethod {
 public:
  /// Collective.
  BankHolstMethod(const Matrix<Csr, S>& a, const Prolongator& z, const BankHolstSpaces<>& spaces,
                  const Local& local)
      : layout_(a.layout()),
        grown_(layout_.communicator(), spaces.fine()),
        restriction_(on_device<S>(transpose(z.matrix))),
        gather_(gather_plan(z.coarse, spaces.coarse_numbers())),
        values_(allocate<S>("seam::grown", grown_.size())),
        own_coarse_(allocate<S>("seam::coarse residual", z.coarse.size())),
        whole_coarse_(allocate<S>("seam::whole coarse residual", z.coarse.global_size())),
        offsets_(local_offsets()),
        blocks_(offsets_, local),
        local_(allocate<S>("seam::parts' values", offsets_.back())) {
    const auto& shape = layout_.shape();
    std::vector<Index> place(layout_.size());
    std::vector<S> shares(layout_.size());
    for (Index i = 0; i < layout_.size(); ++i) {
      const Index s = shape.subdomains.local_of(i);
      place[i] = grown_.offsets()[s] + spaces.find(s, shape.name(i).packed());
      shares[i] = 1 / static_cast<S>(std::max<std::size_t>(shape.sharing.copies(i).size(), 1));
    }
    place_ = to_device("seam::places", place);
    shares_ = to_device("seam::shares", shares);
    const bool symmetric = is_symmetric(a);
    collectively(layout_.communicator(), [&] {
      for (Index s = 0; s < layout_.local_subdomain_count(); ++s)
        blocks_.set_block(s, spaces.matrix(s), symmetric);
    });
  }

  /// Collective. Each part solves in its own space and keeps its own share; interfaces take the
  /// mean.
  void apply(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) {
    require_match(r.layout(), layout_);
    require_match(w.layout(), layout_);
    const auto values = values_;
    const auto coarse = whole_coarse_;
    const auto local = local_;
    const auto place = place_;
    const auto shares = shares_;
    const auto in = r.view();
    const auto out = w.view();
    fill_array(values, 0);
    for_each("seam::grow", r.size(), KOKKOS_LAMBDA(Index i) { values(place(i)) = in(i); });
    combine_copies(grown_, values);
    restriction_.multiply(in, own_coarse_);
    gather_.run(own_coarse_, coarse);

    const auto offsets = grown_.offsets();
    for (Index s = 0; s < grown_.local_subdomain_count(); ++s) {
      const Index from = offsets[s];
      const Index fine = offsets[s + 1] - from;
      const Index to = offsets_[s];
      for_each(
          "seam::restrict", offsets_[s + 1] - to, KOKKOS_LAMBDA(Index k) {
            local(to + k) = k < fine ? values(from + k) : coarse(k - fine);
          });
    }
    blocks_.solve(local);
    for (Index s = 0; s < grown_.local_subdomain_count(); ++s) {
      const Index first = layout_.offsets()[s];
      const Index shift = offsets_[s] - offsets[s];
      for_each(
          "seam::own share", layout_.offsets()[s + 1] - first, KOKKOS_LAMBDA(Index k) {
            out(first + k) = shares(first + k) * local(place(first + k) + shift);
          });
    }
    combine_copies(layout_, out);
  }

 private:
  [[nodiscard]] std::vector<Index> local_offsets() const {
    std::vector<Index> offsets;
    for (const Index first : grown_.offsets())
      offsets.push_back(narrow(first + (offsets.size() * whole_coarse_.size())));
    return offsets;
  }

  Layout layout_, grown_;
  CsrMatrix<S> restriction_;
  Exchange gather_;
  Array<S> values_, own_coarse_, whole_coarse_;
  std::vector<Index> offsets_;
  BlockSolver<S, Local> blocks_;
  Array<S> local_, shares_;
  Array<Index> place_;  // of each position in the grown layout
};

}  // namespace seam::detail
