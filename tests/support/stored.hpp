// For tests that write results and read them back.
#pragma once

#include <unistd.h>

#include <seam/io/read_vtu.hpp>
#include <seam/io/vtu.hpp>

#include "support/support.hpp"

namespace stored_results {

using namespace seam;

/// A folder that all ranks share.
struct RestartFolder {
  std::filesystem::path folder = std::filesystem::temp_directory_path() /
                                 detail::text("seam-restart-", detail::max_over(world(), getpid()));

  RestartFolder() {
    collectively(world(), [&] {
      if (world().rank() == 0) std::filesystem::create_directories(folder);
    });
  }
  RestartFolder(const RestartFolder&) = delete;
  RestartFolder(RestartFolder&&) = delete;
  RestartFolder& operator=(const RestartFolder&) = delete;
  RestartFolder& operator=(RestartFolder&&) = delete;
  ~RestartFolder() {
    MPI_Barrier(world().mpi());
    std::error_code ignored;
    if (world().rank() == 0) std::filesystem::remove_all(folder, ignored);
  }

  std::filesystem::path operator/(const char* name) const { return folder / name; }

  [[nodiscard]] std::string text(const char* name) const {
    return read_text_file(world(), folder / name);
  }
};

inline std::filesystem::path stored_sample(const char* name) {
  return std::filesystem::path(SEAM_SOURCE_DIR) / "tests/io/stored" / name;
}

template <int D>
FunctionSpace<D> space_named(const Mesh<D>& mesh, std::string_view name) {
  const auto element = detail::element_named<D>(name);
  if (!element) detail::fail("no element is named ", name);
  return {mesh, *element};
}

/// A function whose values use all their bits, and depend only on where its nodes lie to within far
/// more than rounding. It has the period 30 in x.
template <int D>
Function<D> scrambled_function(const FunctionSpace<D>& space) {
  std::vector<double> values;
  for (const Point<D>& x : space.nodes()) {
    // The shift keeps round coordinates away from ties.
    const auto place = [&](int axis) { return std::llround((1009 * x[axis]) + 0.1234); };
    std::uint64_t bits = detail::scramble(place(0) % (1009LL * 30));
    for (int axis = 1; axis < D; ++axis) bits = detail::scramble(bits + place(axis));
    values.push_back(static_cast<double>(static_cast<std::int64_t>(bits)) / 3e14);
  }
  return {space, Vector<Accumulated>(space.layout(), values)};
}

/// Writes a function of each element on one mesh, and reads them on another partition of it.
template <int D>
void check_round_trip(const Mesh<D>& from, const Mesh<D>& to, const std::filesystem::path& path,
                      const std::vector<std::string>& elements) {
  std::vector<NamedField> fields;
  for (const std::string& name : elements)
    fields.emplace_back(name, scrambled_function(space_named(from, name)));
  if (world().rank() == 0 || from.communicator().size() > 1) write_vtu(path, fields);
  MPI_Barrier(world().mpi());
  for (const std::string& name : elements) {
    CAPTURE(name);
    const auto space = space_named(to, name);
    const auto expected = scrambled_function(space).values.to_host();
    CHECK(read_vtu(space, path, name).values.to_host() == expected);
    CHECK(interpolate(space, read_vtu(to, path, name)).values.to_host() == expected);
  }
  MPI_Barrier(world().mpi());
}

/// A coefficient's components at the centres of this rank's cells.
template <int D>
std::vector<double> values_at_centres(const Mesh<D>& mesh, const Coefficient& field) {
  detail::HostSites<D> sites(mesh.data());
  for (Index cell = 0; cell < mesh.data().cell_count(); ++cell) sites.add_centre(cell);
  detail::Sampler<D> sampler("the field", detail::Shape::any);
  const auto samples = sampler.sample_on_host(field, sites);
  std::vector<double> values;
  for (Index cell = 0; cell < sites.size(); ++cell)
    values.insert(values.end(), samples[cell], samples[cell] + samples.components);
  return values;
}

/// Component k is k + 1 times the whole part of x / 10.
inline Coefficient steps_along_x(int components) {
  return Coefficient::on_host(components, [](std::span<const double> x, std::span<double> value) {
    for (int k = 0; double& component : value) component = ++k * std::floor(x[0] / 10);
  });
}

}  // namespace stored_results
