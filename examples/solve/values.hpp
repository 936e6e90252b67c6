#pragma once

#include <functional>
#include <seam/fem/coefficient.hpp>
#include <seam/fem/nonlinearity.hpp>
#include <seam/mesh/groups.hpp>
#include <string>
#include <vector>

#include "formula.hpp"

namespace solve {

/// All that a value may depend on: one mesh, one time, and the fields on that mesh.
struct Scope {
  Variables variables;
  int dimension = 0;
  /// The field at a place of variables.fields. The first call for each is collective.
  std::function<seam::Coefficient(std::size_t)> field;
  /// The names of the fields as the problem file spells them.
  std::vector<std::string> spellings;
  /// Set by every value that is read and uses t.
  bool time_is_read = false;
};

/// For the keys whose formulas may use the solution.
inline constexpr Takes with_u{.argument = "u"};

// Each of these gives nothing for an absent key. A key that holds a field's name alone gives that
// field itself, which may then be a vector or a tensor, and is evaluated in kernels.
seam::Coefficient read_value(const Setting& setting, Scope& scope, Takes takes = {});
seam::Coefficient read_vector(const Setting& setting, Scope& scope);
/// One value, or a matrix of them.
seam::Coefficient read_tensor(const Setting& setting, Scope& scope, Takes takes = {});
seam::Nonlinearity read_nonlinearity(const Setting& setting, Scope& scope, const char* argument);

/// A formula without fields, at one point.
double read_number_at(const Setting& setting, const std::vector<double>& at, Scope& scope);

/// A point's coordinates along the mesh's axes. The key holds those, or the file's x, y and z.
std::vector<double> read_point(const Setting& setting, const Scope& scope);

template <int D>
seam::Point<D> as_point(const std::vector<double>& coordinates) {
  seam::Point<D> point{};
  std::copy_n(coordinates.begin(), D, point.span().begin());
  return point;
}

/// A group's name or number, or a list of these.
seam::Selector read_groups(const Setting& setting);

/// Runs a library call, and blames its complaint on a key.
template <std::invocable Work>
auto blaming(const Setting& key, const Work& work) try {
  return work();
} catch (const seam::Error& error) {
  key.refuse("is wrong: ", error.what());
}

}  // namespace solve
