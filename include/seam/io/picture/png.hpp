// Just enough of PNG for charts, so that a picture costs the library's users no dependency.
#pragma once

#include <algorithm>
#include <bit>
#include <boost/crc.hpp>
#include <cstdint>
#include <seam/core/detail/on_use.hpp>
#include <span>
#include <string>

namespace seam::detail {

/// One deflate block with the fixed codes of RFC 1951.
class FixedDeflate {
 public:
  /// Looks for repeats one pixel back and one line back.
  FixedDeflate(std::span<const std::uint8_t> data, unsigned line) {
    bits(3, 3);
    for (std::size_t at = 0; at < data.size();) {
      std::pair<unsigned, unsigned> best;  // length and distance
      for (const unsigned distance : {3U, line}) {
        unsigned run = 0;
        while (distance <= at && run < 257 && at + run < data.size() &&
               data[at + run] == data[at + run - distance])
          ++run;
        best = std::max(best, {run, distance});
      }
      best.first < 3 ? symbol(data[at]) : repeat(best.first, best.second);
      at += best.first < 3 ? 1 : best.first;
    }
    symbol(256);
  }

  [[nodiscard]] const std::string& bytes() const { return bytes_; }

 private:
  void bits(unsigned value, unsigned count) {
    for (unsigned k = 0; k < count; ++k, ++written_) {
      if (written_ % 8 == 0) bytes_ += '\0';
      bytes_.back() = static_cast<char>(static_cast<std::uint8_t>(bytes_.back()) |
                                        (((value >> k) & 1U) << (written_ % 8)));
    }
  }

  void code(unsigned value, unsigned count) {
    while (count-- > 0) bits(value >> count, 1);
  }

  void symbol(unsigned s) {
    if (s < 144) return code(0x30 + s, 8);
    if (s < 256) return code(0x190 + s - 144, 9);
    s < 280 ? code(s - 256, 7) : code(0xc0 + s - 280, 8);
  }

  void repeat(unsigned length, unsigned distance) {
    const auto extra = [](unsigned value, int kept) {
      return static_cast<unsigned>(std::max(static_cast<int>(std::bit_width(value)) - kept, 0));
    };
    const unsigned for_length = extra(length - 3, 3);
    symbol(257 + (4 * for_length) + ((length - 3) >> for_length));
    bits(length - 3, for_length);
    const unsigned for_distance = extra(distance - 1, 2);
    code((2 * for_distance) + ((distance - 1) >> for_distance), 5);
    bits(distance - 1, for_distance);
  }

  std::string bytes_;
  std::size_t written_ = 0;
};

/// Each of the lines is a zero, and then a red, a green and a blue byte for each pixel.
template <OnUse Use = void>
std::string png(std::span<const std::uint8_t> lines, unsigned width, unsigned height) {
  const auto word = [](std::uint32_t value) {
    return std::string{static_cast<char>(value >> 24U), static_cast<char>(value >> 16U),
                       static_cast<char>(value >> 8U), static_cast<char>(value)};
  };
  const auto chunk = [&](const std::string& body) {
    boost::crc_32_type crc;
    crc.process_bytes(body.data(), body.size());
    return word(body.size() - 4) + body + word(crc.checksum());
  };
  constexpr std::uint32_t adler_prime = 65521;
  std::uint32_t sum = 1;
  std::uint32_t sums = 0;
  for (const std::uint8_t byte : lines) {
    sum = (sum + byte) % adler_prime;
    sums = (sums + sum) % adler_prime;
  }
  return "\x89PNG\r\n\x1a\n" +
         chunk("IHDR" + word(width) + word(height) + std::string{8, 2, 0, 0, 0}) +
         chunk("IDATx\x01" + FixedDeflate(lines, (3 * width) + 1).bytes() +
               word((sums << 16U) | sum)) +
         chunk("IEND");
}

}  // namespace seam::detail
