#pragma once

#include <seam/io/vtu.hpp>
#include <seam/solver/modes.hpp>

namespace seam {

/// The shapes as the point data mode_1, mode_2 and so on.
template <detail::ModeShape Shape>
std::vector<NamedField> vtu_fields(const ModeSet<Shape>& modes) {
  std::vector<NamedField> fields;
  for (const Shape& shape : modes.shapes)
    fields.emplace_back(detail::text("mode_", fields.size() + 1), shape);
  return fields;
}

/// Collective. Writes those into one file.
template <detail::ModeShape Shape>
void write_vtu(const std::filesystem::path& path, const ModeSet<Shape>& modes) {
  write_vtu(path, vtu_fields(modes));
}

}  // namespace seam
