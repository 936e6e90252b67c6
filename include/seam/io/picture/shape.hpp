// The surface of a displaced body, as seen from outside.
#pragma once

#include <algorithm>
#include <array>
#include <seam/fem/vector_function.hpp>
#include <seam/io/picture/panels.hpp>
#include <seam/io/picture/tiles.hpp>
#include <vector>

namespace seam::detail {

/// A corner of a small triangle of the surface: across, up and towards the viewer, and its value.
struct SeenPoint {
  Point<3> at_rest, displaced;
  double value;
};

/// A flat mesh is seen from the front. A solid is seen from above and aside, with z upward.
template <int D>
Point<3> as_seen(const Point<D>& x) {
  if constexpr (D == 3) {
    constexpr Tensor<3> view{{{0.866, 0.5, 0}, {-0.211, 0.366, 0.906}, {0.453, -0.785, 0.423}}};
    return {dot(view[0], x), dot(view[1], x), dot(view[2], x)};
  } else {
    return {x[0], x[D - 1], 0};
  }
}

/// Collective.
template <int D>
Buffer<SeenPoint> seen_surface(const VectorFunction<D>& u, const Coefficient& colour,
                               double magnification) {
  Buffer<SeenPoint> seen;
  const HostSites<D> sites = surface_sites(u.space().data());
  collectively(u.space().mesh().communicator(), [&] {
    Sampler<D> sampler("the colour of a picture", Shape::scalar);
    const std::vector<double> values = sampler.sample(colour, sites);
    std::array<std::vector<double>, D> moves;
    for (int axis = 0; axis < D; ++axis)
      moves[axis] = Sampler<D>("the displacement", Shape::scalar).sample(u[axis], sites);
    for (Index k = 0; k < sites.size(); ++k) {
      Point<D> x = sites.point(k);
      for (int axis = 0; axis < D; ++axis) x[axis] += magnification * moves[axis][k];
      seen.push_back({as_seen(sites.point(k)), as_seen(x), values[k]});
    }
  });
  return seen;
}

/// What each pixel shows of the nearest triangle, over all ranks.
template <OnUse Use = void>
class ShapeRaster {
 public:
  /// Collective.
  ShapeRaster(const Communicator& comm, std::span<const SeenPoint> seen) {
    frame(comm, seen);
    const std::size_t pixels = std::size_t{1} * x_.pixels * y_.pixels;
    std::vector<double> depths(pixels, -HUGE_VAL);
    values_ = lights_ = at_rest_ = depths;
    for (std::size_t k = 0; k < seen.size(); k += 3) {
      const auto three = seen.subspan(k, 3);
      for_pixels(three, &SeenPoint::at_rest,
                 [&](std::size_t at, const Point<3>&) { at_rest_[at] = 1; });
      const Point<3> depth{three[0].displaced[2], three[1].displaced[2], three[2].displaced[2]};
      const double light = light_on(three);
      for_pixels(three, &SeenPoint::displaced, [&](std::size_t at, const Point<3>& lambda) {
        const double value = dot(lambda, Point<3>{three[0].value, three[1].value, three[2].value});
        if (std::pair(dot(lambda, depth), value) <= std::pair(depths[at], values_[at])) return;
        depths[at] = dot(lambda, depth);
        values_[at] = value;
        lights_[at] = light;
      });
    }
    std::vector<double> nearest = depths;
    combine_over(comm, nearest, MPI_MAX);
    for (std::size_t at = 0; at < pixels; ++at) {
      if (depths[at] < nearest[at]) values_[at] = lights_[at] = -HUGE_VAL;
    }
    for (auto* const layer : {&values_, &lights_, &at_rest_}) combine_over(comm, *layer, MPI_MAX);
  }

  /// The body at rest shows in grey behind the displaced one. Axes with no names are left out.
  [[nodiscard]] Canvas draw(const std::string& title, const std::string& across,
                            const std::string& up) const {
    constexpr Colour grey{222, 222, 222};
    constexpr int left = 110;
    const int height = std::max(y_.pixels, 200);
    const int width = std::max(x_.pixels, Canvas::letter_width * length(title));
    Canvas canvas(left + width + 175, height + 105);
    const Chart chart{left + ((width - x_.pixels) / 2), 45 + ((height + y_.pixels) / 2), x_, y_};
    const Scale colours = colour_scale(values_, height);
    for (int at = 0; at < length(values_); ++at) {
      const bool is_shown = values_[at] > -HUGE_VAL;
      if (!is_shown && !(at_rest_[at] > 0)) continue;
      Colour colour = is_shown ? shade(colours.fraction(values_[at])) : grey;
      for (std::uint8_t& part : colour)
        part = static_cast<std::uint8_t>(part * (is_shown ? lights_[at] : 1));
      canvas.fill(chart.left + (at % x_.pixels), chart.bottom - (at / x_.pixels), 1, 1, colour);
    }
    across.empty() ? canvas.write(left + (width / 2), 23, title, 0.5)
                   : chart.draw_axes(canvas, title, across, up);
    draw_colour_bar(canvas, colours, left + width, 45 + height);
    return canvas;
  }

 private:
  /// Collective. Takes in both shapes, with one scale for both axes.
  void frame(const Communicator& comm, std::span<const SeenPoint> seen) {
    constexpr double longest = 640;  // pixels
    constexpr double border = 10;
    Bounds<3> box;
    for (const SeenPoint& point : seen) {
      box.add(point.at_rest);
      box.add(point.displaced);
    }
    join_over_ranks<3>(comm, {&box, 1});
    const double pixel = std::max(box.high[0] - box.low[0], box.high[1] - box.low[1]) / longest;
    const auto scale = [&](int axis) {
      const double low = box.low[axis] - (border * pixel);
      const double count = std::ceil(((box.high[axis] - low) / pixel) + border);
      return Scale{low, low + (count * pixel), static_cast<int>(count)};
    };
    x_ = scale(0);
    y_ = scale(1);
  }

  /// A triangle that faces the viewer has its full colour.
  static double light_on(std::span<const SeenPoint> three) {
    const Point<3> a = difference(three[1].displaced, three[0].displaced);
    const Point<3> b = difference(three[2].displaced, three[0].displaced);
    const double area = std::sqrt((dot(a, a) * dot(b, b)) - (dot(a, b) * dot(a, b)));
    const double facing = std::abs((a[0] * b[1]) - (a[1] * b[0])) / area;
    return facing < 1 ? 0.55 + (0.45 * facing) : 1;
  }

  /// Calls visit(pixel, its barycentric coordinates) for those that a triangle covers.
  void for_pixels(std::span<const SeenPoint> three, Point<3> SeenPoint::* shape,
                  FunctionRef<void(std::size_t, const Point<3>&)> visit) const {
    Corners<2> x;
    for (int k = 0; k < 3; ++k) x[k] = {(three[k].*shape)[0], (three[k].*shape)[1]};
    const Bounds<2> box = box_around<2>(x.span());
    for (int j = y_.pixel(box.low[1]) - 1; j <= y_.pixel(box.high[1]) + 1; ++j) {
      for (int i = x_.pixel(box.low[0]) - 1; i <= x_.pixel(box.high[0]) + 1; ++i) {
        if (const auto lambda = locate<2>(x, {x_.value(i), y_.value(j)}, rounding_slack))
          visit((std::size_t{1} * j * x_.pixels) + i, *lambda);
      }
    }
  }

  Scale x_{}, y_{};
  std::vector<double> values_, lights_, at_rest_;  // -inf where there is nothing
};

}  // namespace seam::detail
