#pragma once

#include <seam/fem/vector_function.hpp>
#include <seam/io/detail/vtk_grid.hpp>
#include <seam/io/detail/vtk_xml.hpp>
#include <seam/io/file.hpp>
#include <vector>

namespace seam {

/// A field and its name in a file. A Function or a VectorFunction becomes point data. Any other
/// Coefficient becomes cell data, taken at the cell's centre, with three components for a vector
/// and nine for a tensor.
class NamedField {
 public:
  template <int D>
    requires Dimension<D>
  NamedField(std::string name, const Function<D>& u)
      : field_{std::move(name), {}, u}, writer_(detail::VtkWriter(u.space.mesh())) {}

  template <int D>
    requires Dimension<D>
  NamedField(std::string name, const VectorFunction<D>& u)
      : field_{std::move(name), {}, u.components}, writer_(detail::VtkWriter(u.space().mesh())) {}

  NamedField(std::string name, Coefficient value) : field_{std::move(name), std::move(value), {}} {}

  /// A field that must be a vector. Only 1D needs this, where one component may also be a scalar.
  static NamedField vector(std::string name, Coefficient value) {
    NamedField named(std::move(name), std::move(value));
    named.field_.is_vector = true;
    return named;
  }

  [[nodiscard]] const std::string& name() const { return field_.name; }

  // For seam's own use.
  [[nodiscard]] const detail::VtkField& field() const { return field_; }
  [[nodiscard]] const std::optional<detail::VtkWriter>& writer() const { return writer_; }

 private:
  detail::VtkField field_;
  std::optional<detail::VtkWriter> writer_;
};

namespace detail {

/// The writer for the mesh of the first Function.
template <OnUse Use = void>
VtkWriter writer_for(const std::vector<NamedField>& fields) {
  for (const NamedField& field : fields) {
    if (const auto& writer = field.writer()) return *writer;
  }
  fail("none of the fields to write is a Function, which would tell their mesh; pass the mesh ",
       "before the fields");
}

/// Collective. The fields, once it is known that a reader can tell them by their names.
template <OnUse Use = void>
VtkFields checked_fields(const Communicator& comm, const std::vector<NamedField>& fields) {
  std::vector<std::string> names;
  VtkFields checked;
  collectively(comm, [&] {
    for (const NamedField& field : fields) {
      const std::string& name = field.name();
      if (name.empty()) fail("field ", names.size() + 1, " of the file needs a name");
      if (std::ranges::any_of(name, [](unsigned char c) { return c < ' '; }))
        fail("the name of field ", names.size() + 1, " has a control character; choose another");
      if (name == "subdomain" || name.ends_with(unknowns_array("")))
        fail("seam keeps the name \"", name, "\" for an array of its own; choose another");
      if (std::ranges::find(names, name) != names.end())
        fail("two fields are named \"", name, "\"; give each a name of its own");
      names.push_back(name);
      checked.push_back(&field.field());
    }
  });
  std::string on_root = join(names);
  broadcast(comm, on_root);
  if (any_rank(comm, on_root != join(names))) fail("every rank must write the same fields");
  return checked;
}

}  // namespace detail

/// Collective. Writes u as point data under `name`, with the cell data "subdomain", for ParaView.
/// A path that ends in .pvtu gives an index and a piece for each rank; any other gives one file.
/// read_vtu() gives u back exactly.
template <int D>
  requires Dimension<D>
void write_vtu(const std::filesystem::path& path, const Function<D>& u,
               std::string_view name = "u") {
  const detail::VtkField field{std::string(name), {}, u};
  detail::VtkWriter(u.space.mesh()).write(path, {&field});
}

/// Collective. The same for a VectorFunction. read_vtu() gives its components back as "u[0]" and so
/// on.
template <int D>
  requires Dimension<D>
void write_vtu(const std::filesystem::path& path, const VectorFunction<D>& u,
               std::string_view name = "u") {
  const detail::VtkField field{std::string(name), {}, u.components};
  detail::VtkWriter(u.space().mesh()).write(path, {&field});
}

/// Collective. The same for several fields on the mesh of the first Function among them, as in
/// write_vtu("part.vtu", {{"T", t}, {"flux", flux(t, heat)}}).
template <detail::OnUse Use = void>
void write_vtu(const std::filesystem::path& path, const std::vector<NamedField>& fields) {
  const detail::VtkWriter writer = detail::writer_for(fields);
  writer.write(path, detail::checked_fields(writer.communicator(), fields));
}

/// Collective. The same for fields of which none need be a Function.
template <int D>
  requires Dimension<D>
void write_vtu(const std::filesystem::path& path, const Mesh<D>& mesh,
               const std::vector<NamedField>& fields) {
  detail::VtkWriter(mesh).write(path, detail::checked_fields(mesh.communicator(), fields));
}

}  // namespace seam
