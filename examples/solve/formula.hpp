#pragma once

#include <memory>
#include <optional>
#include <seam/mesh/placement.hpp>
#include <span>
#include <string>
#include <vector>

#include "settings.hpp"

namespace solve {

/// What the names in a formula stand for.
struct Variables {
  double time = 0;
  /// Where x, y and z see the mesh.
  seam::MeshPlacement placement{};
  /// In lower case. Each NAME brings NAME_x, NAME_y and NAME_z for its gradient.
  std::vector<std::string> fields{};
};

/// What a key's formula may use besides x, y, z and t.
struct Takes {
  const char* argument = nullptr;  ///< "u", "s" or none
  bool fields = true;
};

/// A number, or an expression. Its copies share their state, and are for one thread.
class Formula {
 public:
  Formula(const Setting& setting, const Variables& variables, Takes takes = {});

  [[nodiscard]] bool is_constant() const { return !state_; }
  [[nodiscard]] bool uses_time() const { return uses_time_; }
  [[nodiscard]] bool uses_argument() const { return uses_argument_; }
  /// The places in Variables::fields of those whose value or gradient it uses.
  [[nodiscard]] const std::vector<std::size_t>& fields() const { return fields_; }

  /// Gives the k-th of fields() for the next evaluation, with its gradient along the mesh's axes.
  void set_field(std::size_t k, double value, const seam::Point<3>& gradient) const;

  /// The value at a point of the mesh, which has as many coordinates as the mesh has dimensions.
  double operator()(std::span<const double> x, double argument = 0) const;

 private:
  struct State;

  std::shared_ptr<State> state_;
  double constant_ = 0;
  bool uses_time_ = false;
  bool uses_argument_ = false;
  std::vector<std::size_t> fields_;
};

/// The place of the field whose name is all that a key holds, if there is one.
std::optional<std::size_t> lone_field(const Setting& setting, const Variables& variables);

/// Whether a formula, or any in a list or table of them, has this name in it. It needs no mesh.
bool mentions(const Setting& setting, std::string_view name);

/// Refuses a field whose name formulas could not tell from another of theirs.
void check_field_name(const Setting& field, const std::string& name,
                      const std::vector<std::string>& all_names);

}  // namespace solve
