#pragma once

// After a coarse correction Z y, a subdomain solver wants the residual r − A Z y on its grown
// subdomain. With the whole rows of A Z at hand there, that takes no exchange. Those rows reach
// more coarse unknowns than the rows of Z do, so a subdomain gets copies of these as well.

#include <seam/linear/detail/coarse_vectors.hpp>
#include <seam/linear/detail/moved_near_kernel.hpp>
#include <seam/linear/schwarz/overlap.hpp>

namespace seam::detail {

/// A coarse layout in which each subdomain has some more copies, after those that it had.
template <OnUse Use = void>
class WiderLayout {
 public:
  /// Collective. The terms name the unknowns that their subdomains need. They get the whole
  /// nodes, of `block` unknowns.
  WiderLayout(const Layout& narrow_layout, std::span<const NamedTerm> terms, Index block)
      : first_(narrow_layout.first_subdomain()),
        named_(narrow_layout.local_subdomain_count()),
        moved_(narrow_layout.size()),
        layout_(widen(narrow_layout, terms, block)) {}

  [[nodiscard]] const Layout& layout() const { return layout_; }

  /// Where a position of the narrow layout lies now.
  [[nodiscard]] Index moved(Index position) const { return moved_[position]; }

  /// The position of a term's unknown in the term's subdomain.
  [[nodiscard]] Index position(const NamedTerm& term) const {
    return named_[term.row.subdomain - first_].at(term.vector);
  }

 private:
  Layout widen(const Layout& old, std::span<const NamedTerm> terms, Index block) {
    const auto& shape = old.shape();
    const Lists by_subdomain = group_by(length(terms), length(named_),
                                        [&](Index k) { return terms[k].row.subdomain - first_; });
    std::vector<Index> offsets{0};
    Buffer<Candidate> candidates;
    for (Index s = 0; s < length(named_); ++s) {
      auto& named = named_[s];
      const auto enter = [&](GlobalIndex name, Index position) {
        named.emplace(name, position);
        candidates.push_back({position, {name}});
      };
      Index next = offsets.back();
      for (Index i = shape.subdomains.begin(s); i < shape.subdomains.end(s); ++i) {
        moved_[i] = next++;
        if (shape.sharing.is_shared(i)) enter(shape.name(i).packed(), moved_[i]);
      }
      for (const Index k : by_subdomain[s]) {
        if (named.contains(terms[k].vector)) continue;
        const GlobalIndex node = terms[k].vector - (Address::unpack(terms[k].vector).index % block);
        for (GlobalIndex name = node; name < node + block; ++name) {
          const Address owner = Address::unpack(name);
          enter(name, owner.subdomain == first_ + s ? offsets.back() + owner.index : next++);
        }
      }
      offsets.push_back(next);
    }
    return {old.communicator(), Subdomains(old.communicator(), std::move(offsets)), candidates};
  }

  Index first_;
  std::vector<std::unordered_map<GlobalIndex, Index>> named_;  // positions that may be shared
  Buffer<Index> moved_;
  Layout layout_;
};

/// The matrices of a coarse space, whose columns count in one coarse layout.
struct CoarseMatrices {
  Layout coarse;
  HostCsr basis;           // Z
  HostCsr restriction;     // Zᵀ
  HostCsr matrix;          // the subdomains' parts of Zᵀ A Z
  HostCsr image;           // the whole rows of A Z on the grown layout, if they were asked for
  NearKernel near_kernel;  // of Zᵀ A Z
};

/// Collective. Sends each subdomain's part of a row of A Z to all grown copies of that row.
template <OnUse Use = void>
Buffer<NamedTerm> shared_image_terms(const Overlap<>& overlap, const Layout& coarse,
                                     const HostCsr& image) {
  const auto& grown = overlap.grown().shape();
  Mailbox<NamedTerm> mail(coarse.communicator());
  for (const Index k : grown.sharing.positions()) {
    const Index i = overlap.origin(grown.subdomains.local_of(k), k);
    if (i < 0) continue;
    for (const Address copy : grown.sharing.copies(k)) {
      const int rank = grown.subdomains.rank_of(copy.subdomain);
      image.for_row(i, [&](Index j, double value) {
        mail.post(rank, {copy, coarse.shape().name(j).packed(), value});
      });
    }
  }
  return mail.deliver();
}

/// Collective. The near-kernel is that of the coarse unknowns.
template <OnUse Use = void>
CoarseMatrices coarse_matrices(const Overlap<>& overlap, const HostCsr& a, const Prolongator& z,
                               const NearKernel& kernel, bool with_image) {
  if (!with_image) {
    const HostCsr restriction = transpose(z.matrix);
    return {z.coarse, z.matrix, restriction, triple_product(restriction, a, z.matrix), {}, kernel};
  }
  const HostCsr narrow_image = product(a, z.matrix);
  const auto terms = shared_image_terms(overlap, z.coarse, narrow_image);
  const WiderLayout<> wider(z.coarse, terms, kernel.block());
  const auto widened = [&](const HostCsr& m) {
    return renumber_columns(m, wider.layout().size(), [&](Index j) { return wider.moved(j); });
  };
  const HostCsr basis = widened(z.matrix);
  const HostCsr parts = widened(narrow_image);
  const HostCsr restriction = transpose(basis);

  const auto& grown = overlap.grown().shape();
  const Lists by_slot = group_by(length(terms), length(grown.sharing.positions()), [&](Index k) {
    return grown.sharing.slot(grown.subdomains.position(terms[k].row));
  });
  const auto whole_row = [&](Index k, RowSum& row) {
    if (grown.sharing.is_shared(k)) {
      for (const Index t : by_slot[grown.sharing.slot(k)])
        row.add(wider.position(terms[t]), terms[t].value);
    } else {
      parts.for_row(overlap.origin(grown.subdomains.local_of(k), k),
                    [&](Index j, double value) { row.add(j, value); });
    }
  };
  return {
      wider.layout(),
      basis,
      restriction,
      product(restriction, parts),
      build_rows(overlap.grown().size(), parts.columns, parts.entries() + terms.size(), whole_row),
      widened_near_kernel(kernel, z.coarse, wider.layout(),
                          [&](Index j) { return wider.moved(j); })};
}

}  // namespace seam::detail
