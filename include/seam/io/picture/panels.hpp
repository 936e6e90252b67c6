#pragma once

#include <filesystem>
#include <seam/io/detail/shared_file.hpp>
#include <seam/io/picture/raster.hpp>
#include <seam/linear/report.hpp>
#include <vector>

namespace seam::detail {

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
