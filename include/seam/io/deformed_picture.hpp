#pragma once

#include <filesystem>
#include <optional>
#include <seam/io/picture/shape.hpp>

namespace seam {

struct DeformedPicture {
  /// A scalar field, such as von_mises(). By default, the length of the displacement.
  Coefficient colour{};
  /// The factor on the displacement. By default its longest becomes about a tenth of the body.
  std::optional<double> magnification{};
};

/// Collective. A PNG of a displaced body, with its shape at rest in grey behind it. A solid is seen
/// from above and aside, with z upward.
template <int D>
  requires Dimension<D>
void write_picture(const std::filesystem::path& path, const VectorFunction<D>& u,
                   const DeformedPicture& options = {}) {
  if (D == 1) detail::fail("a deformed shape needs a mesh in 2D or 3D");
  detail::require_fit(u, u.space(), D);
  const Mesh<D>& mesh = u.space().mesh();
  const Function<D> lengths = nodal_length(u);
  const auto box = detail::bounds_of<D>(mesh.communicator(), mesh.points());
  const Point<D> diagonal = detail::difference(box.high, box.low);
  const double suitable = std::sqrt(dot(diagonal, diagonal)) / 10 / value_range(lengths).max;
  const double unit = std::pow(10, std::floor(std::log10(suitable)));  // rounds to one digit
  const double factor = options.magnification.value_or(
      std::isnormal(suitable) ? std::round(suitable / unit) * unit : 1);
  if (!std::isfinite(factor)) detail::fail("a picture's magnification must be finite");

  const auto seen = detail::seen_surface(
      u, options.colour.is_given() ? options.colour : Coefficient(lengths), factor);
  const auto name = [&](int axis) {
    return D == 3 ? std::string() : detail::axis_name(mesh.placement().axes[axis]);
  };
  const detail::Canvas canvas = detail::ShapeRaster<>(mesh.communicator(), seen)
                                    .draw(detail::text("deformation x ", factor), name(0), name(1));
  detail::write_canvas(mesh.communicator(), path, canvas);
}

}  // namespace seam
