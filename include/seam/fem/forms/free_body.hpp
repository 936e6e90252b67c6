// What to say of a solution that its conditions leave free to move.
#pragma once

#include <seam/algebra/detail/free_motions.hpp>
#include <seam/comm/warnings.hpp>
#include <seam/mesh/mesh.hpp>
#include <string>

namespace seam::detail {

/// A direction, as an axis if it is one, from its components along some axes of the file.
inline std::string direction_text(std::span<const double> direction, std::span<const int> axes) {
  constexpr double negligible = 1e-6;  // beside the leading component, which is 1
  Point<3> in_file{};
  std::vector<std::string> along;
  for (std::size_t k = 0; k < direction.size(); ++k) {
    if (std::abs(direction[k]) < negligible) continue;
    in_file[axes[k]] = direction[k];
    along.emplace_back(axis_name(axes[k]));
  }
  return along.size() == 1 ? along[0] : point_text(in_file.span());
}

/// Such as "a translation along x". The near-kernel lists translations before rotations.
template <int D>
std::string motion_text(const FreeMotions<>::Motion& motion, const MeshPlacement& placement,
                        bool is_rigid) {
  if (!is_rigid) return text("a constant in component ", motion.leader);
  const std::span<const double> factors = motion.plain;
  if (motion.leader < D)
    return "a translation along " + direction_text(factors.first(D), placement.axes.span());
  const std::array normal{3 - placement.axes[0] - placement.axes[1]};
  return "a rotation about " +
         direction_text(factors.subspan(D),
                        D == 3 ? placement.axes.span() : std::span<const int>(normal));
}

/// Collective. Fails if the load does more work in a free motion than its slack explains.
template <int D>
void require_balance(const FreeMotions<>& free, const Mirror<double>& load,
                     const Mirror<double>& slack, const Mesh<D>& mesh, bool is_rigid) {
  constexpr double noticeable = 1e-3;  // of the slack, which is far more than rounding
  std::vector<std::string> names;
  std::string removed;
  for (const auto& motion : free.motions()) {
    const auto size = [&](Index i) { return free.value(motion.factors, i); };
    const double work = free.sum(motion, [&](Index i) { return load[i] * size(i); });
    const double allowed = free.sum(motion, [&](Index i) { return slack[i] * std::abs(size(i)); });
    const std::string name = motion_text<D>(motion, mesh.placement(), is_rigid);
    if (std::ranges::find(names, name) == names.end()) names.push_back(name);
    const double net = work / motion.factors[motion.leader];
    const std::string drive = motion.leader < D ? text("a net force of ", net) : "a net moment";
    if (removed.empty() && std::abs(work) > noticeable * allowed)
      removed = text(" but for ", drive, " in ", name,
                     ", which is within compatibility_tolerance and is removed");
    if (std::abs(work) <= allowed) continue;
    if (!is_rigid) {
      fail("the load is incompatible: nothing fixes ", name, " on a connected piece, so the loads ",
           "there must sum to zero, but they sum to ", net,
           "; balance them, or give a Dirichlet value");
    }
    fail(mesh.piece_count() > 1 ? "a piece of the body" : "the body",
         " is free to move, and its load is not balanced: it drives a rigid motion, ", name,
         ", with ", drive, "; fix a displacement that stops this motion, or balance the load");
  }
  if (is_rigid && !names.empty()) {
    warn(mesh.communicator(), "the supports leave rigid motions free (", join(names),
         "); the load is balanced", removed,
         ", and the displacement is the one with none of them in the mean");
  }
}

}  // namespace seam::detail
