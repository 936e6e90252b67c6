// Writes a grid as XML that describes its arrays, and their raw bytes behind it.
#pragma once

#include <seam/io/detail/shared_file.hpp>
#include <seam/io/detail/vtk_grid.hpp>
#include <seam/io/vtu/document.hpp>
#include <string>

namespace seam::detail {

struct VtkTypeFacts {
  const char* name;
  int size;
  void (*store)(std::span<const double> values, char* out);
};

template <Plain T>
void store_values_as(std::span<const double> values, char* out) {
  for (std::size_t k = 0; k < values.size(); ++k) {
    const auto value = static_cast<T>(values[k]);
    std::memcpy(out + (k * sizeof(T)), &value, sizeof(T));
  }
}

inline VtkTypeFacts facts_of(VtkType type) {
  constexpr std::array<VtkTypeFacts, 4> facts{{{"UInt8", 1, store_values_as<std::uint8_t>},
                                               {"Int32", 4, store_values_as<std::int32_t>},
                                               {"Int64", 8, store_values_as<std::int64_t>},
                                               {"Float64", 8, store_values_as<double>}}};
  return facts[static_cast<std::size_t>(type)];
}

inline std::string vtk_attributes(const VtkArray& array) {
  return text("type=\"", facts_of(array.type).name, '"',
              array.name.empty() ? "" : xml_attribute("Name", array.name),
              array.width > 1 ? xml_attribute("NumberOfComponents", text(array.width)) : "",
              array.element.empty() ? "" : xml_attribute("seam_element", array.element));
}

/// Names the point array that ParaView shows first.
inline std::string vtk_scalars(const VtkGrid& grid) {
  if (grid.point_data.empty()) return "";
  return xml_attribute(grid.point_data[0].width == 3 ? "Vectors" : "Scalars",
                       grid.point_data[0].name);
}

/// Puts out this rank's rows of an array. They collect in `bytes`, since large writes are faster.
template <OnUse Use = void>
void put_rows(const VtkArray& array, Buffer<char>& bytes, SharedFile::Put put) {
  constexpr std::size_t worth_a_write = std::size_t{1} << 20U;
  const VtkTypeFacts type = facts_of(array.type);
  Buffer<double> values;
  for (GlobalIndex row = 0; row < array.rows; row += vtk_batch) {
    values.resize(std::min(vtk_batch, array.rows - row) * array.width);
    array.fill(row, values);
    const std::size_t used = bytes.size();
    bytes.resize(used + (values.size() * type.size));
    type.store(values, &bytes[used]);
    if (bytes.size() < worth_a_write && row + vtk_batch < array.rows) continue;
    put({bytes.data(), bytes.size()});
    bytes.clear();
  }
}

/// Collective. `marks` are further attributes for the file's root.
///
/// The arrays' bytes lie in the reverse order of their tags. meshio needs that: it goes through the
/// bytes, looks for the first tag with each offset, and gives it a new offset, which may by chance
/// be that of an array still to come. This way, such a tag lies behind the right one.
template <OnUse Use = void>
void write_grid(SharedFile& file, const Communicator& comm, const VtkGrid& grid,
                std::string_view marks) {
  struct Part {
    const VtkArray* array;
    GlobalIndex own, all;  // bytes
  };
  Buffer<Part> parts;
  const GlobalIndex points = sum_over(comm, grid.points.rows);
  const GlobalIndex cells = sum_over(comm, grid.cell_count());
  GlobalIndex offset = 0;
  std::string tags;
  const auto prepend = [&](std::string_view name, std::span<const VtkArray> arrays,
                           std::string_view more = {}) {
    tags.insert(0, text("</", name, ">\n"));
    for (std::size_t k = arrays.size(); k-- > 0;) {
      const VtkArray& array = arrays[k];
      tags.insert(0, text("<DataArray ", vtk_attributes(array), R"( format="appended" offset=")",
                          offset, "\"/>\n"));
      const GlobalIndex row_size = GlobalIndex{array.width} * facts_of(array.type).size;
      parts.push_back({&array, array.rows * row_size, sum_over(comm, array.rows) * row_size});
      offset += GlobalIndex{vtk_length_size} + parts.back().all;
    }
    tags.insert(0, text('<', name, more, ">\n"));
  };
  prepend("CellData", grid.cell_data);
  prepend("PointData", grid.point_data, vtk_scalars(grid));
  prepend("Cells", grid.cells);
  prepend("Points", {&grid.points, 1});

  file.write(text(vtk_header("UnstructuredGrid", marks), "<Piece NumberOfPoints=\"", points,
                  "\" NumberOfCells=\"", cells, "\">\n", tags, "</Piece>\n</UnstructuredGrid>\n",
                  vtk_appended_start));
  Buffer<char> bytes;
  for (const Part& part : parts) {
    file.write({reinterpret_cast<const char*>(&part.all), vtk_length_size});
    file.write_all(part.own, [&](SharedFile::Put put) { put_rows(*part.array, bytes, put); });
  }
  file.write(vtk_appended_end);
}

}  // namespace seam::detail
