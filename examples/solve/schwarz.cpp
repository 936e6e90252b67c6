#include <seam/linear/schwarz/bank_holst.hpp>
#include <seam/linear/schwarz/geneo.hpp>
#include <seam/linear/schwarz/schwarz.hpp>

#include "options.hpp"

namespace solve {
namespace {

using namespace seam;

CoarseSpace read_coarse_space(SolverOptions& options) {
  const auto name = options["coarse"].choice({"auto", "nicolaides", "aggregates", "none", "geneo"});
  if (name == "auto") return {};
  if (name == "aggregates") return SmoothedAggregates{};
  if (name == "nicolaides") return Nicolaides{};
  if (name == "none") return NoCoarseSpace{};
  GenEO geneo;
  options["threshold"].read(geneo.threshold);
  options["max_vectors"].read(geneo.max_vectors, 1);
  return geneo;
}

template <Smoother P>
P schwarz_with(SolverOptions& options) {
  P p{.local = read_smoother(options["local"].choice(smoother_names()), options),
      .coarse = read_coarse_space(options)};
  options["overlap"].read(p.overlap, 0);
  if (p.coarse) {
    p.correction = options["correction"].pick<Correction>(
        {{"balanced", Correction::balanced}, {"additive", Correction::additive}});
    if (options["coarse_solver"].choice({"auto", "direct"}) == "direct") p.coarse_solver = Direct{};
  }
  return p;
}

}  // namespace

std::vector<std::string> schwarz_names() {
  return {"schwarz", "ras", "multiplicative-schwarz", "symmetric-schwarz", "bank-holst"};
}

AnySmoother<> read_schwarz(const std::string& name, SolverOptions& options) {
  using Local = AnySmoother<>;
  if (name == "bank-holst")
    return BankHolst<Local>{read_smoother(options["local"].choice(smoother_names()), options)};
  if (name == "ras") return schwarz_with<RestrictedSchwarz<Local>>(options);
  if (name == "multiplicative-schwarz") return schwarz_with<MultiplicativeSchwarz<Local>>(options);
  if (name == "symmetric-schwarz") return schwarz_with<SymmetricSchwarz<Local>>(options);
  return schwarz_with<Schwarz<Local>>(options);
}

}  // namespace solve
