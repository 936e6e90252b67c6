// What the values of cell_data(), node_data() and grid_data() must be.
#pragma once

#include <cmath>
#include <seam/mesh/detail/family.hpp>
#include <span>
#include <string>
#include <vector>

namespace seam::detail {

inline void check_components(int components) {
  if (components < 1) fail("data need at least one component, not ", components);
}

/// `whole` says what has the `count` items, as in "the mesh has 8 cells".
template <OnUse Use = void>
void check_values(std::span<const double> values, int components, GlobalIndex count,
                  const char* item, const std::string& whole) {
  const auto given = static_cast<GlobalIndex>(values.size());
  if (given % components != 0 || given / components != count) {
    fail("the data have ", given, given == 1 ? " value" : " values", ", but ", whole,
         components == 1 ? "" : text(", with ", components, " components each"), "; give ",
         components == 1 ? "one value" : "all components", " for each ", item);
  }
  for (GlobalIndex k = 0; k < given; ++k) {
    if (std::isfinite(values[k])) continue;
    fail("the value at index ", k,
         components == 1 ? "" : text(", for ", item, " ", k / components, ","), " is ", values[k],
         ", but data must be finite");
  }
}

/// Says how many cells or nodes the source has, where the mesh itself has `now`.
inline std::string source_text(GlobalIndex count, const char* items, GlobalIndex now) {
  if (count == now) return text("the mesh has ", count, " ", items);
  return text("the mesh, which has ", now, ", was made from ", count, " ", items);
}

/// One row for each cell, from a row for each time that a file lists one.
template <OnUse Use = void>
std::vector<double> without_repeats(std::span<const double> values, std::size_t width,
                                    const MeshSource& source) {
  std::vector<double> kept;
  const auto row = [&](GlobalIndex place) { return values.subspan(place * width, width); };
  const auto* repeat = source.repeats.begin();
  for (GlobalIndex place = 0; place < source.cells + std::ssize(source.repeats); ++place) {
    if (repeat == source.repeats.end() || (*repeat)[0] != place) {
      kept.insert(kept.end(), row(place).begin(), row(place).end());
    } else if (const GlobalIndex first = (*repeat++)[1];
               !std::ranges::equal(row(place), row(first))) {
      fail("the file lists one cell as its cells ", first, " and ", place,
           ", counted from 0, but the data differ there");
    }
  }
  return kept;
}

}  // namespace seam::detail
