#pragma once

#include <boost/graph/bipartite.hpp>
#include <seam/graph/detail/ordering.hpp>
#include <seam/linear/substructure/neumann_neumann.hpp>

namespace seam::detail {

/// Collective. Colours the subdomains so that no two of one colour touch. Gives 1 on the copies in
/// subdomains of the colour of subdomain 0, and 0 on the rest.
template <OnUse Use = void>
Mirror<double> first_colour(const Layout& layout) {
  const auto& shape = layout.shape();
  std::vector<GlobalIndex> pairs;
  for (Index k = 0; k < layout.size(); ++k) {
    const Index own = shape.subdomains.address(k).subdomain;
    for (const Address copy : shape.sharing.copies(k)) {
      if (copy.subdomain != own) pairs.push_back(Address{own, copy.subdomain}.packed());
    }
  }
  sort_unique(pairs);
  const BoostGraph graph = to_boost(subdomain_graph(layout, pairs));
  std::vector<boost::default_color_type> colour(layout.subdomain_count());
  if (!boost::is_bipartite(graph, get(boost::vertex_index, graph), colour.data())) {
    fail(
        "Dirichlet-Neumann needs a two-colourable decomposition, such as strips, in which no "
        "subdomains of one colour touch; use two subdomains, or the Schur complement with BDDC");
  }
  auto side = allocate_mirror<double>("seam::side", layout.size());
  for (Index k = 0; k < layout.size(); ++k)
    side[k] = colour[shape.subdomains.address(k).subdomain] == colour[0] ? 1 : 0;
  side.push();
  return side;
}

/// Collective. 1 on the copies in Neumann subdomains, which are the stiffer colour, and 0 on the
/// rest.
template <OnUse Use = void>
Mirror<double> neumann_side(const Layout& layout, const Globs<>& globs) {
  Mirror<double> side = first_colour(layout);
  ExactSum excess;
  for (Index k = 0; k < layout.size(); ++k)
    excess.add((2 * side[k] - 1) * globs.own_stiffness()[k] / globs.stiffness()[k]);
  if (sum_over(layout.communicator(), excess) < 0) {
    for (double& value : side.span()) value = 1 - value;
  }
  side.push();
  return side;
}

template <Smoother Local>
class AlternatingSolves {
 public:
  /// Collective.
  AlternatingSolves(const SchurComplement<Local>& schur, const Globs<>& globs, const Local& local,
                    bool parallel, double theta)
      : schur_(&schur),
        neumann_(schur, globs, globs.loose_modes(), neumann_side(schur.layout(), globs), local,
                 Direct{}),
        parallel_(parallel),
        theta_(theta),
        answer_(schur.layout()),
        gap_(schur.layout()),
        flux_(schur.layout()) {
    if (theta_ > 0) return;
    // The eigenvalues of S_N⁻¹ S are at least 1.
    const auto spectrum = extreme_eigenvalues(
        distribute(noise<double>(schur.layout())), answer_,
        [&](const auto& r, auto& w) { neumann_.apply(r, w); },
        [&](const auto& x, auto& y) { schur.apply(x, y); });
    constexpr double margin = 1.02;  // Lanczos approaches the largest from below
    theta_ = parallel ? 1 / (margin * spectrum.most) : 2 / (1 + (margin * spectrum.most));
  }

  /// The Neumann subdomains answer the flux that is left over with new values on Γ, and the others
  /// answer new values with a flux. In parallel, each answers what the other said a step before.
  void iterate(Vector<Distributed>& r, Vector<Accumulated>& x, Monitor& monitor) {
    fill(gap_, 0);
    do {
      neumann_.apply(r, answer_);
      if (!parallel_) copy(answer_, gap_);
      schur_->apply(gap_, flux_);
      axpy(theta_, gap_, x);
      axpy(-theta_, flux_, r);
      scale(1 - (2 * theta_), gap_);
      axpy(theta_, answer_, gap_);
    } while (monitor.proceed(r));
  }

 private:
  const SchurComplement<Local>* schur_;
  BalancedNeumann<Local, Direct> neumann_;
  bool parallel_;
  double theta_;
  Vector<Accumulated> answer_;
  Vector<Accumulated> gap_;  // the Neumann side's values minus the Dirichlet side's
  Vector<Distributed> flux_;
};

}  // namespace seam::detail
