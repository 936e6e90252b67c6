// A VTK file that seam wrote: its head, its version, and the checked contents of its arrays.
#pragma once

#include <bit>
#include <cmath>
#include <seam/io/vtu/base64.hpp>
#include <seam/io/vtu/xml.hpp>

namespace seam::detail {

/// The version of what seam stores in VTK files. Version 1 has no mark.
inline constexpr int vtk_format_version = 2;

inline constexpr std::string_view vtk_byte_order =
    std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian";

/// A file up to the opening tag of its data set. `more` holds further attributes for its root.
inline std::string vtk_header(std::string_view type, std::string_view more = {}) {
  return text("<?xml version=\"1.0\"?>\n<VTKFile type=\"", type,
              R"(" version="1.0" header_type="UInt64" byte_order=")", vtk_byte_order,
              "\" seam_format=\"", vtk_format_version, '"', more, ">\n<", type, ">\n");
}

[[noreturn]] inline void refuse_foreign_vtk(std::string_view reason) {
  fail("seam did not write this file, or another program has saved it since: ", reason,
       "; give a .vtu, .pvtu or .pvd file as seam wrote it");
}

/// One rank reads it. Only the failure to open it names the file; see naming().
class VtkDocument {
 public:
  template <OnUse Use = void>
  explicit VtkDocument(const std::filesystem::path& path) : bytes_(read_file(path)) {
    naming(path, [&] { parse(); });
  }

  // A copy's elements would refer to the text of the original.
  VtkDocument(const VtkDocument&) = delete;
  VtkDocument(VtkDocument&&) = default;
  VtkDocument& operator=(const VtkDocument&) = delete;
  VtkDocument& operator=(VtkDocument&&) = default;
  ~VtkDocument() = default;

  [[nodiscard]] const XmlElement& root() const { return elements_[0]; }
  [[nodiscard]] std::string type() const { return root()["type"]; }
  [[nodiscard]] int version() const { return version_; }

  /// The elements of one name that lie directly in an element of another.
  template <OnUse Use = void>
  [[nodiscard]] Buffer<XmlElement> all(std::string_view parent, std::string_view name) const {
    Buffer<XmlElement> found;
    for (const XmlElement& element : elements_) {
      if (element.parent == parent && element.name == name) found.push_back(element);
    }
    return found;
  }

  template <OnUse Use = void>
  [[nodiscard]] std::optional<XmlElement> find_array(std::string_view parent,
                                                     std::string_view name) const {
    for (const XmlElement& array : all(parent, "DataArray")) {
      if (array["Name"] == name) return array;
    }
    return std::nullopt;
  }

  /// The values of an array that must be there, with this type and `width` values a row.
  template <Plain T>
  [[nodiscard]] Buffer<T> values(std::string_view parent, std::string_view name,
                                 std::string_view type, std::size_t rows, std::size_t width) const {
    const Buffer<char> bytes = decode(parent, name, type, rows, width, sizeof(T));
    Buffer<T> typed(rows * width);
    if (!typed.empty()) std::memcpy(typed.data(), &bytes[length_size], typed.size() * sizeof(T));
    return typed;
  }

 private:
  /// An array begins with its length in bytes.
  static constexpr std::size_t length_size = sizeof(std::uint64_t);

  template <OnUse Use = void>
  void parse() {
    constexpr std::size_t head_size = 4096;  // room for comments before the root
    const std::string_view contents(bytes_.data(), bytes_.size());
    if (contents.starts_with("\x1F\x8B") || contents.starts_with("PK\x03\x04"))
      fail("the file is compressed; unpack it first");
    if (contents.empty()) fail("the file is empty; write it again, and check for a full disk");
    if (contents.substr(0, head_size).find("<VTKFile") == std::string_view::npos)
      refuse_foreign_vtk("it is not VTK's XML");
    elements_ = xml_elements(contents, "AppendedData");
    if (const std::string mark = root()["seam_format"]; !mark.empty())
      version_ = number_in<int>(mark).value_or(0);
    if (version_ < 1 || version_ > vtk_format_version) {
      fail("the file has version ", root()["seam_format"],
           " of seam's format, but this seam reads ", "versions up to ", vtk_format_version,
           "; use the later seam that wrote it");
    }
    if (!root()["compressor"].empty()) refuse_foreign_vtk("its arrays are compressed");
    if (elements_.back().name == "AppendedData") refuse_foreign_vtk("its arrays are appended");
    if (type() != "UnstructuredGrid" && type() != "PUnstructuredGrid" && type() != "Collection")
      refuse_foreign_vtk(text("its type is \"", type(), '"'));
  }

  template <OnUse Use = void>
  [[nodiscard]] Buffer<char> decode(std::string_view parent, std::string_view name,
                                    std::string_view type, std::size_t rows, std::size_t width,
                                    std::size_t size) const {
    const std::string label = name.empty() ? "of points" : text('"', name, '"');
    const auto array = find_array(parent, name);
    if (!array) refuse_foreign_vtk(text("it has no array ", label));
    if ((*array)["format"] != "binary" || (*array)["type"] != type ||
        root()["header_type"] != "UInt64")
      refuse_foreign_vtk(text("its array ", label, " is not binary ", type, " with a UInt64 head"));

    auto bytes = from_base64(array->contents).value_or(Buffer<char>());
    std::uint64_t stated = 0;
    const bool swapped = root()["byte_order"] != vtk_byte_order;
    if (bytes.size() >= length_size) {
      if (swapped) std::reverse(bytes.begin(), bytes.begin() + length_size);
      std::memcpy(&stated, bytes.data(), length_size);
    }
    if (bytes.size() < length_size || stated != bytes.size() - length_size ||
        stated % (width * size) != 0 || stated / (width * size) != rows)
      fail("the file is damaged: its array ", label, " does not hold ", rows, " rows of ", width);
    for (char* at = bytes.begin() + length_size; swapped && at != bytes.end(); at += size)
      std::reverse(at, at + size);
    return bytes;
  }

  Buffer<char> bytes_;
  std::vector<XmlElement> elements_;
  int version_ = 1;
};

/// One time of a .pvd index.
struct SeriesEntry {
  double time;
  std::string file;
};

template <OnUse Use = void>
std::vector<SeriesEntry> series_entries(const VtkDocument& index) {
  if (index.type() != "Collection") fail("this is not the .pvd index of a series");
  std::vector<SeriesEntry> entries;
  for (const XmlElement& entry : index.all("Collection", "DataSet")) {
    const auto time = number_in<double>(entry["timestep"]);
    if (!time || !std::isfinite(*time) || entry["file"].empty())
      fail("the file is damaged: entry ", entries.size() + 1, " needs a time and a file");
    entries.push_back({*time, entry["file"]});
  }
  return entries;
}

}  // namespace seam::detail
