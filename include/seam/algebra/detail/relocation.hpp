#pragma once

#include <seam/algebra/detail/host_csr.hpp>
#include <seam/algebra/layout.hpp>
#include <vector>

namespace seam::detail {

/// Takes every position of one layout to a place in another.
template <OnUse Use = void>
class Relocation {
 public:
  /// Collective. The k-th move is from position k.
  Relocation(const Layout& from, Layout to, Buffer<Link> moves);

  [[nodiscard]] const Layout& merged() const { return to_; }
  [[nodiscard]] std::span<const Link> moves() const { return moves_; }

  /// Collective. The same matrix there. Its entries' rows and columns must go to one subdomain.
  [[nodiscard]] HostCsr merge(const HostCsr& a) const;

  /// Collective. Moves a distributed vector there.
  template <Real T>
  void gather(const Array<T>& from, const Array<T>& merged) {
    there_.run(from, merged);
  }

  /// Collective. Moves an accumulated vector back.
  template <Real T>
  void scatter(const Array<T>& merged, const Array<T>& to) {
    back_.run(merged, to);
  }

  /// Collective. The links the other way, by rising position.
  static Buffer<Link> reversed(const Layout& from, const Subdomains& to,
                               std::span<const Link> links);

 private:
  Layout to_;
  Buffer<Link> moves_;
  Exchange there_, back_;
};

template <OnUse Use>
Relocation<Use>::Relocation(const Layout& from, Layout to, Buffer<Link> moves)
    : to_(std::move(to)),
      moves_(std::move(moves)),
      there_(to_.communicator(), from.shape().subdomains, to_.shape().subdomains, moves_),
      back_(to_.communicator(), to_.shape().subdomains, from.shape().subdomains,
            reversed(from, to_.shape().subdomains, moves_)) {}

template <OnUse Use>
HostCsr Relocation<Use>::merge(const HostCsr& a) const {
  struct Moved {
    Address row;
    Index column;
    double value;
  };
  const Subdomains& target = to_.shape().subdomains;
  Mailbox<Moved> mail(to_.communicator());
  for (const auto& [i, to] : moves_) {
    const int rank = target.rank_of(to.subdomain);
    a.for_row(i, [&, row = to](Index j, double value) {
      mail.post(rank, {row, moves_[j].to.index, value});
    });
  }
  Buffer<Triplet> entries;
  for (const auto& [row, column, value] : mail.deliver())
    entries.push_back(
        {target.position(row), target.position(Address{row.subdomain, column}), value});
  return from_triplets(to_.size(), to_.size(), entries);
}

template <OnUse Use>
Buffer<Link> Relocation<Use>::reversed(const Layout& from, const Subdomains& to,
                                       std::span<const Link> links) {
  Mailbox<std::array<Address, 2>> mail(from.communicator());
  for (const auto& [position, target] : links)
    mail.post(to.rank_of(target.subdomain), {{target, from.shape().subdomains.address(position)}});
  Buffer<Link> returns;
  for (const auto& [target, origin] : mail.deliver())
    returns.push_back({to.position(target), origin});
  sort_by(returns, [](const Link& link) { return link.from; });
  return returns;
}

}  // namespace seam::detail
