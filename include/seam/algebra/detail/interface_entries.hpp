#pragma once

// The entries of a distributed matrix that several subdomains hold a part of.

#include <seam/algebra/detail/host_csr.hpp>
#include <seam/algebra/layout.hpp>
#include <vector>

namespace seam::detail {

/// Collective. Gives a subdomain the whole of each entry whose row and column it has, which is
/// R A Rᵀ. An interface row's columns are sorted by name, so all copies sum it in the same order.
template <std::invocable<double, double> Combine = Plus>
HostCsr accumulate_entries(const Layout& layout, const HostCsr& a, Combine combine = {}) {
  struct Part {
    Address row;
    Index column;
    double value;
  };
  const auto& shape = layout.shape();
  const Sharing& sharing = shape.sharing;
  Mailbox<Part> mail(layout.communicator());
  for (const Index i : sharing.positions()) {
    a.for_row(i, [&](Index j, double value) {
      for (const Address row : sharing.copies(i)) {
        if (const Address* column = sharing.copy_in(j, row.subdomain))
          mail.post(shape.subdomains.rank_of(row.subdomain), {row, column->index, value});
      }
    });
  }
  const auto parts = mail.deliver();
  const Lists by_slot = group_by(length(parts), length(sharing.positions()), [&](Index k) {
    return sharing.slot(shape.subdomains.position(parts[k].row));
  });
  return build_rows(a.rows(), a.columns, a.entries() + parts.size(), [&](Index i, RowSum& row) {
    a.for_row(i, [&](Index j, double value) {
      if (!sharing.is_shared(i) || !sharing.is_shared(j)) row.add(j, value);
    });
    if (!sharing.is_shared(i)) return;
    for (const Index k : by_slot[sharing.slot(i)]) {
      const Index j = shape.subdomains.position(Address{parts[k].row.subdomain, parts[k].column});
      row.merge(j, parts[k].value, combine);
    }
    sort_by(row.columns(), [&](Index j) { return shape.name(j); });
  });
}

/// The whole rows of the unknowns that this rank owns, with a global label for each column.
template <OnUse Use = void>
class OwnedRows {
 public:
  struct Term {
    GlobalIndex label;
    double value;
  };

  /// Collective. All copies of an unknown have the same label.
  OwnedRows(Layout layout, HostCsr a, std::vector<GlobalIndex> labels)
      : layout_(std::move(layout)), a_(std::move(a)), labels_(std::move(labels)) {
    const auto& shape = layout_.shape();
    Mailbox<Part> mail(layout_.communicator());
    for (const Index i : shape.sharing.positions()) {
      const Address owner = shape.name(i);
      a_.for_row(i, [&](Index j, double value) {
        mail.post(shape.subdomains.rank_of(owner.subdomain), {owner, {labels_[j], value}});
      });
    }
    parts_ = mail.deliver();
    by_slot_ = group_by(length(parts_), length(shape.sharing.positions()), [&](Index k) {
      return shape.sharing.slot(shape.subdomains.position(parts_[k].row));
    });
  }

  [[nodiscard]] GlobalIndex label(Index position) const { return labels_[position]; }

  /// The row of an owned position, by rising label. It is valid until the next call.
  std::span<const Term> row(Index position) {
    row_.clear();
    if (const Index slot = layout_.shape().sharing.slot(position); slot >= 0) {
      for (const Index k : by_slot_[slot]) add(parts_[k].term);
    } else {
      a_.for_row(position, [&](Index j, double value) { add({labels_[j], value}); });
    }
    return row_;
  }

 private:
  struct Part {
    Address row;
    Term term;
  };

  void add(const Term& term) {
    const auto is_before = [&](const Term& known) { return known.label < term.label; };
    const std::size_t at = std::partition_point(row_.begin(), row_.end(), is_before) - row_.begin();
    if (at < row_.size() && row_[at].label == term.label) {
      row_[at].value += term.value;
      return;
    }
    row_.push_back(term);
    for (std::size_t k = row_.size() - 1; k > at; --k) row_[k] = row_[k - 1];
    row_[at] = term;
  }

  Layout layout_;
  HostCsr a_;
  std::vector<GlobalIndex> labels_;
  Buffer<Part> parts_;
  Lists by_slot_;
  Buffer<Term> row_;
};

}  // namespace seam::detail
