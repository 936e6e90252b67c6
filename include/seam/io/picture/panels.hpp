#pragma once

#include <filesystem>
#include <seam/fem/point_values.hpp>
#include <seam/io/detail/shared_file.hpp>
#include <seam/io/picture/canvas.hpp>
#include <seam/linear/report.hpp>
#include <seam/mesh/detail/adjacency.hpp>
#include <seam/mesh/detail/bounds.hpp>
#include <vector>

namespace seam::detail {

/// A function and the subdomains at each pixel. An interval has one line; a solid is cut in the
/// middle.
struct Raster {
  static constexpr int longest = 420;

  Scale x{}, y{};
  int dimension = 0;
  double z = 0;
  std::vector<double> values{};     // -inf outside the mesh
  std::vector<Index> subdomains{};  // -1 there
  std::string across{}, up{};       // the names of the axes

  [[nodiscard]] std::size_t place(int i, int j) const {
    return (static_cast<std::size_t>(dimension == 1 ? 0 : j) * x.pixels) + i;
  }
};

/// Collective. Keeps the mesh's proportions, up to 5 to 1.
template <int D>
Raster blank_raster(const Mesh<D>& mesh) {
  std::array<double, 3> low{0, 0, 0};
  std::array<double, 3> high{1, 1, 1};
  const Bounds<D> box = bounds_of<D>(mesh.communicator(), mesh.points());
  for (int axis = 0; axis < D; ++axis) {
    low[axis] = box.low[axis];
    high[axis] = box.high[axis];
  }
  const double tall = D == 1 ? 0.7 : std::clamp((high[1] - low[1]) / (high[0] - low[0]), 0.2, 5.0);
  Raster raster{Scale::of(low[0], high[0], static_cast<int>(Raster::longest / std::max(tall, 1.0))),
                Scale::of(low[1], high[1], static_cast<int>(Raster::longest * std::min(tall, 1.0))),
                D, (low[2] + high[2]) / 2};
  raster.values.assign(raster.place(0, raster.y.pixels - 1) + raster.x.pixels, -HUGE_VAL);
  raster.across = axis_name(mesh.placement().axes[0]);
  raster.up = D == 1 ? "" : axis_name(mesh.placement().axes[1]);
  raster.subdomains.assign(raster.values.size(), -1);
  return raster;
}

/// Collective.
template <int D>
Raster rasterise(const Function<D>& u) {
  const SpaceData<D>& space = u.space.data();
  require_match(u.values.layout(), space.layout);
  Raster raster = blank_raster(space.mesh);
  const Mirror<double> nodal(u.values.view());
  for_cells(space.mesh.data(), [&](Index s, Index cell) {
    const auto x = corners(space.mesh.data(), cell);
    const auto pixels = [&](int axis, const Scale& scale) {
      if (axis >= D) return std::pair(0, 0);
      const auto [low, high] =
          std::ranges::minmax(x.span(), {}, [&](const Point<D>& p) { return p[axis % D]; });
      return std::pair(scale.pixel(low[axis % D]), scale.pixel(high[axis % D]));
    };
    const auto [left, right] = pixels(0, raster.x);
    const auto [bottom, top] = pixels(1, raster.y);
    for (int k = 0; k < (right - left + 1) * (top - bottom + 1); ++k) {
      const int i = left + (k % (right - left + 1));
      const int j = bottom + (k / (right - left + 1));
      Point<D> point{};
      std::copy_n(std::array{raster.x.value(i), raster.y.value(j), raster.z}.begin(), D,
                  point.span().begin());
      const auto lambda = locate<D>(x, point, 1e-9);
      if (!lambda) continue;
      double value = 0;
      for (int n = 0; const Index unknown : space.of_cell(cell))
        value += nodal[unknown] * space.element.shape(n++, lambda->span());
      if (std::isfinite(value))
        raster.values[raster.place(i, j)] = std::max(raster.values[raster.place(i, j)], value);
      raster.subdomains[raster.place(i, j)] = space.layout.first_subdomain() + s;
    }
  });
  combine_over(space.layout.communicator(), raster.values, MPI_MAX);
  combine_over(space.layout.communicator(), raster.subdomains, MPI_MAX);
  return raster;
}

/// From dark blue through green to yellow, steadily brighter.
inline Colour shade(double fraction) {
  constexpr std::array<Colour, 5> stops{
      {{36, 22, 84}, {40, 88, 150}, {30, 152, 140}, {128, 204, 84}, {252, 232, 60}}};
  const int k = std::min(static_cast<int>(4 * fraction), 3);
  Colour colour{};
  for (int c = 0; c < 3; ++c)
    colour[c] = static_cast<std::uint8_t>(
        std::lerp(1.0 * stops[k][c], 1.0 * stops[k + 1][c], (4 * fraction) - k));
  return colour;
}

/// The range of the values that are above -inf.
inline Scale colour_scale(std::span<const double> values, int pixels) {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const double value : values) {
    low = value > -HUGE_VAL ? std::min(low, value) : low;
    high = std::max(high, value);
  }
  if (high - low < 1e-5 * std::abs(high)) low = high;  // no more than a solver's noise
  return Scale::of(low, high, pixels);
}

template <OnUse Use = void>
void draw_colour_bar(Canvas& canvas, const Scale& values, int left, int bottom) {
  for (int j = 0; j < values.pixels; ++j)
    canvas.fill(left + 16, bottom - j, 18, 1, shade(values.fraction(values.value(j))));
  for (const auto& [pixel, label] : values.ticks(45)) {
    canvas.fill(left + 34, bottom - pixel, 5, 1);
    canvas.write(left + 43, bottom - pixel, label, 0);
  }
}

/// Collective.
template <OnUse Use = void>
void write_canvas(const Communicator& comm, const std::filesystem::path& path,
                  const Canvas& canvas) {
  SharedFile file(comm, path);
  if (comm.rank() == 0) file.write(canvas.to_png());
  file.commit();
}

/// Draws charts from left to right.
template <OnUse Use = void>
class Panels {
 public:
  Panels(Raster raster, bool solution, bool history)
      : raster_(std::move(raster)),
        height_(std::max(raster_.y.pixels, history ? 280 : 0)),
        canvas_(40 + ((margin + raster_.x.pixels) * (solution ? 2 : 1)) +
                    (solution && raster_.dimension > 1 ? bar_room : 0) +
                    (history ? margin + history_width : 0),
                height_ + 105) {}

  void draw_solution() {
    const Scale values = colour_scale(raster_.values, raster_.y.pixels);
    if (raster_.dimension == 1) return draw_curve(next_chart(raster_.x, values));
    const Chart chart = next_chart(raster_.x, raster_.y);
    for_pixels(chart, [&](int i, int j) {
      return shade(values.fraction(raster_.values[raster_.place(i, j)]));
    });
    chart.draw_axes(canvas_,
                    raster_.dimension == 3 ? text("solution at z = ", raster_.z) : "solution",
                    raster_.across, raster_.up);
    draw_colour_bar(canvas_, values, left_, chart.bottom);
    left_ += bar_room;
  }

  void draw_subdomains(Index count) {
    const Chart chart =
        next_chart(raster_.x, raster_.dimension == 1 ? Scale{0.1, 0.2, 40, true} : raster_.y);
    for_pixels(chart, [&](int i, int j) {
      const Index own = raster_.subdomains[raster_.place(i, j)];
      for (const Index other : {raster_.subdomains[raster_.place(std::max(i - 1, 0), j)],
                                raster_.subdomains[raster_.place(i, std::max(j - 1, 0))]}) {
        if (other >= 0 && other != own) return Canvas::ink;
      }
      const auto pale = [&](int part) {
        return static_cast<std::uint8_t>(195 + (55 * std::cos((2.4 * own) + (2.094 * part))));
      };
      return Colour{pale(0), pale(1), pale(2)};
    });
    chart.draw_axes(canvas_, text(count, count == 1 ? " subdomain" : " subdomains"), raster_.across,
                    raster_.up);
  }

  void draw_history(const SolveReport& report) {
    std::vector<double> logs;
    for (const double residual : report.history)
      logs.push_back(std::log10(std::isfinite(residual) ? std::max(residual, 1e-18) : 1));
    const double last = std::max(report.iterations, 1);
    const auto [low, high] = std::ranges::minmax(logs);
    const Chart chart = next_chart({0, last, history_width},
                                   {std::floor(low - 1e-9), std::ceil(high), height_, true});
    const auto point = [&](std::size_t k) {
      return chart.at(last * static_cast<double>(k) / std::max(length(logs) - 1, 1), logs[k]);
    };
    for (std::size_t k = 1; k < logs.size(); ++k) canvas_.line(point(k - 1), point(k), shade(0.25));
    chart.draw_axes(canvas_, "relative residual", "iteration", "", 1);
  }

  /// Collective.
  void write(const Communicator& comm, const std::filesystem::path& path) const {
    write_canvas(comm, path, canvas_);
  }

 private:
  static constexpr int margin = 110;
  static constexpr int bar_room = 90;
  static constexpr int history_width = 320;

  Chart next_chart(Scale x, Scale y) {
    left_ += margin + x.pixels;
    return {left_ - x.pixels, 45 + ((height_ + y.pixels) / 2), x, y};
  }

  void draw_curve(const Chart& chart) {
    const auto point = [&](int i) { return chart.at(raster_.x.value(i), raster_.values[i]); };
    for (int i = 1; i < raster_.x.pixels; ++i) {
      if (raster_.subdomains[i - 1] >= 0 && raster_.subdomains[i] >= 0)
        canvas_.line(point(i - 1), point(i), shade(0.25));
    }
    chart.draw_axes(canvas_, "solution", raster_.across, "u");
  }

  template <std::invocable<int, int> Paint>
  void for_pixels(const Chart& chart, const Paint& paint) {
    for (int j = 0; j < chart.y.pixels; ++j) {
      for (int i = 0; i < chart.x.pixels; ++i) {
        if (raster_.subdomains[raster_.place(i, j)] >= 0)
          canvas_.fill(chart.left + i, chart.bottom - j, 1, 1, paint(i, j));
      }
    }
  }

  Raster raster_;
  int height_;
  Canvas canvas_;
  int left_ = 0;
};

}  // namespace seam::detail
