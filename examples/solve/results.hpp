#pragma once

#include <seam/fem/problem.hpp>
#include <seam/fem/space.hpp>
#include <seam/io/vtu.hpp>
#include <string>
#include <vector>

#include "job.hpp"
#include "values.hpp"

namespace solve {

/// The entries of a key, each of which is a group or a list of groups that count as one.
struct Groups {
  explicit Groups(const Setting& key);

  std::vector<Setting> entries;
  std::vector<seam::Selector> groups;
  std::vector<std::string> names;
};

/// The keys inflows, means, probes and forces of the table output. For a scalar equation the values
/// of the first three go in one list, in that order.
template <int D>
class Results {
 public:
  Results(const Setting& output, const Scope& scope);

  /// Collective. Refuses a group that the mesh lacks and a probe outside it, before any solve.
  void check(const seam::Mesh<D>& mesh, const Scope& scope) const;

  [[nodiscard]] const std::vector<seam::Selector>& inflow_groups() const { return inflows_.groups; }
  [[nodiscard]] const Groups& forces() const { return forces_; }
  [[nodiscard]] const std::vector<seam::Point<D>>& probes() const { return probes_; }

  /// Collective. Adds the means and the probes to the inflows, which only the solver can tell.
  [[nodiscard]] std::vector<double> measure(const seam::Function<D>& u,
                                            std::vector<double> inflows) const;

  /// A heading for each value.
  [[nodiscard]] std::vector<std::string> labels() const;

  /// Puts the values in the report and in the progress lines.
  void report(const std::vector<double>& values, Job& job) const;

 private:
  Groups inflows_;
  Groups means_;
  Groups forces_;
  std::vector<Setting> probe_entries_;
  std::vector<seam::Point<D>> probes_;
};

/// Such as "(1, 2.5)".
std::string list_text(std::span<const double> values);

/// Collective. Puts a space's mesh and its partition in the report.
template <int D>
void describe_mesh(const seam::FunctionSpace<D>& space, seam::GlobalIndex unknowns, Job& job);

/// Adds the regions and every field to the arrays of a VTU file.
template <int D>
std::vector<seam::NamedField> with_regions_and_fields(std::vector<seam::NamedField> arrays,
                                                      const seam::Mesh<D>& mesh,
                                                      const Scope& scope);

/// The arrays of a VTU file: u, its flux if the problem is given, the regions, and every field.
template <int D>
std::vector<seam::NamedField> vtu_arrays(const seam::Function<D>& u, const seam::Problem* problem,
                                         const Scope& scope);

}  // namespace solve
