// The numbers of a Gmsh file, in each of its formats.
#pragma once

#include <cmath>
#include <seam/io/detail/word_index.hpp>
#include <seam/io/gmsh/types.hpp>
#include <seam/mesh/geometry.hpp>

namespace seam::detail {

/// What $MeshFormat says.
struct GmshFormat {
  int version = 0;  // times ten
  int size_bytes = 8;
  bool is_binary = false;
  bool is_swapped = false;

  [[nodiscard]] bool is_format_2() const { return version < 40; }

  /// The room that a number takes: bytes in a binary file, and words in a text.
  [[nodiscard]] GlobalIndex room(int bytes) const { return is_binary ? bytes : 1; }
  [[nodiscard]] GlobalIndex tag_room() const { return room(version == 41 ? size_bytes : 4); }
  [[nodiscard]] GlobalIndex real_room() const { return room(sizeof(double)); }
};

class GmshScanner : public FileScanner {
 public:
  explicit GmshScanner(const InputFile& file, GmshFormat its_format = {})
      : GmshScanner(file, its_format, {0, file.size()}) {}

  GmshScanner(const InputFile& file, GmshFormat its_format, FileRange range)
      : FileScanner(file, range), format(its_format) {}

  template <Plain T>
  T number() {
    return format.is_binary ? binary_number<T>(format.is_swapped) : text_number<T>();
  }

  GlobalIndex size() {
    return format.is_binary && format.size_bytes == 4 ? number<std::uint32_t>()
                                                      : number<GlobalIndex>();
  }

  GlobalIndex tag() { return format.version == 41 || !format.is_binary ? size() : number<int>(); }

  /// Fails unless what is left of the file has a byte for each item.
  [[nodiscard]] GlobalIndex backed(GlobalIndex count) const {
    if (count < 0 || std::cmp_greater(count, remaining())) {
      fail("the count ", count,
           " exceeds what is left of the file, which is cut off or damaged; save it again");
    }
    return count;
  }

  GlobalIndex count() { return backed(size()); }

  Point<3> point() {
    const Point<3> x{number<double>(), number<double>(), number<double>()};
    if (!std::isfinite(x[0]) || !std::isfinite(x[1]) || !std::isfinite(x[2]))
      fail("a node's coordinate is not finite");
    return x;
  }

  [[nodiscard]] GmshType element_type(int code) const {
    const GmshType type = gmsh_type(code);
    if (is_gmsh_pyramid(code)) {
      fail(
          "the mesh has pyramids, which seam does not take. Gmsh puts them where tetrahedra meet "
          "quadrilaterals, and on the axis of a rotation. Mesh it again without recombination, "
          "which gives tetrahedra; Mesh.SubdivisionAlgorithm = 2 then splits those into hexahedra");
    }
    if (type.nodes == 0) {
      fail("the mesh has elements of type ", code,
           ", but seam takes lines, triangles, quadrilaterals, tetrahedra, prisms and hexahedra "
           "only");
    }
    return type;
  }

  /// Passes over records that each take so much room, or goes to the end if there are fewer.
  /// Returns whether that is where it stands.
  bool skip_records(GlobalIndex records, GlobalIndex room, const WordIndex& words) {
    if (std::cmp_greater(records, remaining() / room)) {
      seek(position() + remaining());
    } else if (format.is_binary) {
      seek(position() + (records * room));
    } else {
      words.skip(*this, records * room);
    }
    return remaining() == 0;
  }

  GmshFormat format;
};

}  // namespace seam::detail
