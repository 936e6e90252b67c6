#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <seam/core/detail/on_use.hpp>
#include <seam/core/error.hpp>
#include <seam/io/picture/png.hpp>
#include <string_view>
#include <vector>

namespace seam::detail {

using Colour = std::array<std::uint8_t, 3>;

/// A white image, with y counting downward. What is drawn beyond it is lost.
class Canvas {
 public:
  static constexpr Colour ink{40, 40, 40};
  static constexpr int letter_width = 12;

  Canvas(int width, int height) : width_(width), height_(height), lines_(stride() * height, 255) {
    for (int y = 0; y < height; ++y) lines_[y * stride()] = 0;
  }

  void fill(int left, int top, int width, int height, Colour colour = ink) {
    for (int y = std::max(top, 0); y < std::min(top + height, height_); ++y) {
      for (int x = std::max(left, 0); x < std::min(left + width, width_); ++x)
        std::ranges::copy(colour, &lines_[(y * stride()) + 1 + (3 * x)]);
    }
  }

  void line(std::array<int, 2> from, std::array<int, 2> to, Colour colour) {
    const int steps = std::max({std::abs(to[0] - from[0]), std::abs(to[1] - from[1]), 1});
    for (int k = 0; k <= steps; ++k)
      fill(from[0] + ((to[0] - from[0]) * k / steps) - 1,
           from[1] + ((to[1] - from[1]) * k / steps) - 1, 2, 2, colour);
  }

  /// `y` is the middle of the line, and `anchor` the fraction of it that lies left of `x`. It knows
  /// the letters of numbers and of seam's own titles, each as 5 by 7 bits.
  void write(int x, int y, std::string_view words, double anchor) {
    constexpr std::string_view letters = "0123456789+-.=abdeilmnorstuvxyzf";
    constexpr std::array<std::uint64_t, letters.size()> shapes{
        0x3a33ae62e, 0x3884210c4, 0x7c444422e, 0x3e107420f, 0x211f4a988, 0x3a3083c3f, 0x3a317842e,
        0x8442221f,  0x3a317462e, 0x3a10f462e, 0x84f9080,   0x70000,     0x100000000, 0x1f07c00,
        0x7a3e83800, 0x3e318bc21, 0x7a318fa10, 0x383f8b800, 0x388421804, 0x388421086, 0x56b5aac00,
        0x46318bc00, 0x3a318b800, 0x4219b400,  0x3e0e0f800, 0x704213c42, 0x7a318c400, 0x11518c400,
        0x454454400, 0x3a1e8c620, 0x7c4447c00, 0x84238a4c};
    x -= static_cast<int>(anchor * letter_width * static_cast<double>(words.size()));
    for (const char letter : words) {
      const std::size_t known = letters.find(letter);
      for (int k = 0; k < 35 && known != std::string_view::npos; ++k) {
        if (((shapes[known] >> static_cast<unsigned>(k)) & 1U) != 0)
          fill(x + (2 * (k % 5)), y - 7 + (2 * (k / 5)), 2, 2);
      }
      x += letter_width;
    }
  }

  template <OnUse Use = void>
  [[nodiscard]] std::string to_png() const {
    return png(lines_, width_, height_);
  }

 private:
  [[nodiscard]] std::size_t stride() const { return 1 + (std::size_t{3} * width_); }

  int width_, height_;
  std::vector<std::uint8_t> lines_;
};

/// The values along one side of a chart.
struct Scale {
  double low, high;
  int pixels;
  bool logarithmic = false;

  /// Widened if it is all but empty.
  static Scale of(double low, double high, int pixels) {
    const double size = std::max(std::abs(low), std::abs(high));
    if (high - low > 1e-9 * size && std::isnormal(high - low)) return {low, high, pixels};
    return size > 1e-300 && size < 1e300 ? Scale{low - (size / 10), high + (size / 10), pixels}
                                         : Scale{-1, 1, pixels};
  }

  [[nodiscard]] double fraction(double value) const {
    return std::clamp((value - low) / (high - low), 0.0, 1.0);
  }
  [[nodiscard]] int pixel(double value) const {
    return static_cast<int>(std::lround(fraction(value) * (pixels - 1)));
  }
  [[nodiscard]] double value(int pixel) const {
    return low + ((high - low) * (pixel + 0.5) / pixels);
  }

  /// Round values at least `gap` pixels and `least` apart, with their labels.
  template <OnUse Use = void>
  [[nodiscard]] std::vector<std::pair<int, std::string>> ticks(int gap, double least = 0) const {
    const double wanted =
        std::max((high - low) * std::min(1.0 * gap / pixels, 0.5), logarithmic ? 1 : least);
    double step = std::pow(10, std::floor(std::log10(wanted)));
    for (const double factor : {2.0, 2.5, 2.0}) step *= step < wanted ? factor : 1;
    std::vector<std::pair<int, std::string>> all;
    for (auto k = std::llround(std::ceil((low / step) - 1e-9));
         static_cast<double>(k) <= (high / step) + 1e-9; ++k) {
      const double at = static_cast<double>(k) * step;
      all.emplace_back(pixel(at),
                       logarithmic && k != 0 ? text("1e", at) : text(logarithmic ? 1 : at));
    }
    return all;
  }
};

/// A framed area of a canvas, in which y counts upward.
struct Chart {
  int left, bottom;
  Scale x, y;

  [[nodiscard]] std::array<int, 2> at(double along, double up) const {
    return {left + x.pixel(along), bottom - y.pixel(up)};
  }

  template <OnUse Use = void>
  void draw_axes(Canvas& canvas, std::string_view title, std::string_view x_name,
                 std::string_view y_name, double least_step = 0) const {
    for (const int edge : {left - 1, left + x.pixels})
      canvas.fill(edge, bottom - y.pixels, 1, y.pixels + 2);
    for (const int edge : {bottom - y.pixels, bottom + 1})
      canvas.fill(left - 1, edge, x.pixels + 2, 1);
    for (const auto& [pixel, label] : x.ticks(75, least_step)) {
      canvas.fill(left + pixel, bottom + 1, 1, 6);
      canvas.write(left + pixel, bottom + 20, label, 0.5);
    }
    for (const auto& [pixel, label] : y.ticks(45)) {
      canvas.fill(left - 6, bottom - pixel, 6, 1);
      canvas.write(left - 10, bottom - pixel, label, 1);
    }
    canvas.write(left + (x.pixels / 2), bottom - y.pixels - 22, title, 0.5);
    canvas.write(left + (x.pixels / 2), bottom + 44, x_name, 0.5);
    canvas.write(left - 10, bottom - y.pixels - 22, y_name, 1);
  }
};

}  // namespace seam::detail
