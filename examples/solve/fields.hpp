#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <seam/mesh/mesh.hpp>
#include <vector>

#include "job.hpp"
#include "values.hpp"

namespace solve {

/// A solve that only shapes the mesh takes the method auto, since the solver that a file names may
/// need the levels or the partition of the final mesh.
enum class Purpose : std::uint8_t { shaping, result };

/// The table fields, with the files that it names. A solution belongs to one mesh, and a run may
/// pass through several, so this keeps what it takes to solve for a field on any of them.
class Fields {
 public:
  /// Collective. Reads the files of values and the other problem files. `callers` are the problem
  /// files whose fields have led to this one.
  Fields(Setting root, const seam::Communicator& comm,
         const std::vector<std::filesystem::path>& callers = {});

  /// Collective. Puts the data on the mesh as it was read, from which they follow their cells, and
  /// finds those faults of the other problem files that need no solve to show.
  template <int D>
  void attach(const seam::Mesh<D>& first);

  /// A scope with the fields' names but without their values, in which formulas can be checked.
  template <int D>
  [[nodiscard]] Scope outline(const seam::Mesh<D>& mesh) const;

  /// A scope that makes each field when it is first asked for, or all at once for the result.
  /// Collective in that case.
  template <int D>
  [[nodiscard]] Scope on(const seam::Mesh<D>& mesh, Purpose purpose, Progress& progress) const;

  /// Whether the problem uses an array of a VTU file, which fits the final mesh alone.
  [[nodiscard]] bool needs_final_mesh(const Scope& outline) const;

  /// Whether a formula uses an array of a VTU file.
  [[nodiscard]] bool is_stored_in(const Setting& formula) const;

  /// Collective. Warns if the formula uses a file that was stored at another time than this.
  void warn_of_other_time(const Setting& formula, double time,
                          const seam::Communicator& comm) const;

  /// Refuses the fields that could not follow the mesh through the table adapt.
  void check_adaptable(bool graded) const;

 private:
  struct Source;

  [[nodiscard]] std::vector<const Source*> used_by_problem(Scope outline) const;

  Setting root_;
  std::vector<std::shared_ptr<Source>> sources_;
};

}  // namespace solve
