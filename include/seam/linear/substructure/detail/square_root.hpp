#pragma once

#include <complex>
#include <map>
#include <numbers>
#include <seam/algebra/detail/interface_entries.hpp>
#include <seam/linear/substructure/detail/substructures.hpp>
#include <unsupported/Eigen/FFT>

namespace seam::detail {

/// Collective. The unknowns with two copies, as chains in which each couples only to the next. A
/// closed chain is opened at one unknown, which is left out. All copies walk a chain the same way.
template <OnUse Use = void>
Lists interface_chains(const Layout& layout, const HostCsr& couplings) {
  const auto& shape = layout.shape();
  const auto on_edge = [&](Index k) { return shape.sharing.copies(k).size() == 2; };
  const HostCsr links =
      filter(accumulate_entries(layout, couplings), [&](Index i, Index j, double value) {
        return i != j && value != 0 && on_edge(i) && on_edge(j) && shape.sharing.includes(i, j);
      });
  const auto degree = [&](Index k) { return links.starts[k + 1] - links.starts[k]; };
  std::vector<Index> order;
  for (Index k = 0; k < layout.size(); ++k) {
    if (on_edge(k)) order.push_back(k);
  }
  sort_by(order, [&](Index k) { return std::pair(degree(k) > 1, shape.name(k)); });

  Lists chains;
  std::vector<bool> seen(layout.size(), false);
  std::map<std::array<Index, 3>, int> stretches;
  bool straight = true;
  for (const Index start : order) {
    straight = straight && degree(start) <= 2;
    if (seen[start]) continue;
    const auto copies = shape.sharing.copies(start);
    const int count =
        ++stretches[{shape.subdomains.local_of(start), copies[0].subdomain, copies[1].subdomain}];
    straight = straight && count <= 4;  // as two blocks have that meet across periodic sides too
    for (Index k = start; k >= 0;) {
      seen[k] = true;
      if (k != start || degree(start) < 2) chains.items.push_back(k);
      const auto next = links.indices.subspan(links.starts[k], degree(k));
      const auto found = std::ranges::find_if(next, [&](Index j) { return !seen[j]; });
      k = found == next.end() ? -1 : *found;
    }
    chains.end_list();
  }
  if (any_rank(layout.communicator(), !straight)) {
    fail(
        "Dryja's preconditioner needs straight interfaces with P1 unknowns in a row, as the blocks "
        "of a 2D box have; use BDDC");
  }
  return chains;
}

template <Real T>
class SquareRootOfLaplacian {
 public:
  /// Collective.
  SquareRootOfLaplacian(const Layout& layout, const HostCsr& couplings)
      : chains_(interface_chains(layout, couplings)),
        scale_(checked_diagonal(layout, couplings, "Dryja", true)),
        odd_(2 * (std::size_t{1} + widest(chains_.starts))),
        spectrum_(odd_.size()) {
    for (double& entry : scale_.span()) entry = 1 / std::sqrt(entry);
    Vector<Accumulated> w(layout);
    apply(Vector<Distributed>(layout), w);  // makes the plans
  }

  void apply(const Vector<Distributed>& r, Vector<Accumulated>& w) {
    accumulate(r, w);
    const Mirror<double> x(w.view());
    for (Index k = 0; k < w.size(); ++k) x[k] *= scale_[k];
    for (Index c = 0; c < chains_.size(); ++c) solve(chains_[c], x);
    for (Index k = 0; k < w.size(); ++k) x[k] *= scale_[k];
    x.push();
  }

 private:
  /// The sine transform is the Fourier transform of the odd extension. The five-point scheme's
  /// Schur complement multiplies mode l by about its diagonal times sin(π l / period).
  void solve(std::span<const Index> chain, const Mirror<double>& x) {
    const Index n = length(chain);
    if (n < 2) return;
    const Index period = 2 * (n + 1);
    odd_[0] = odd_[n + 1] = 0;
    for (Index i = 0; i < n; ++i) odd_[period - 1 - i] = -(odd_[i + 1] = x[chain[i]]);
    fft_.fwd(spectrum_.data(), odd_.data(), period);
    for (Index l = 1; l < period; ++l) spectrum_[l] /= std::sin(std::numbers::pi * l / period);
    fft_.inv(odd_.data(), spectrum_.data(), period);
    for (Index i = 0; i < n; ++i) x[chain[i]] = odd_[i + 1].real();
  }

  Lists chains_;
  Mirror<double> scale_;
  Eigen::FFT<T> fft_;
  std::vector<std::complex<T>> odd_, spectrum_;
};

}  // namespace seam::detail
