// Bytes as text, by RFC 4648: four letters of six bits for every three bytes. Versions 1 and 2 of
// the format hold their arrays so.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <seam/core/detail/buffer.hpp>
#include <string_view>

namespace seam::detail {

inline constexpr std::string_view base64_letters =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// The bytes, unless the text has a letter that is neither base64 nor a space.
template <OnUse Use = void>
std::optional<Buffer<char>> from_base64(std::string_view code) {
  constexpr std::uint8_t foreign = 64;
  std::array<std::uint8_t, 256> values{};
  values.fill(foreign);
  for (std::uint8_t k = 0; k < foreign; ++k) values[base64_letters[k]] = k;

  Buffer<char> bytes;
  bytes.reserve((code.size() / 4 * 3) + 2);
  std::uint32_t bits = 0;
  std::uint32_t count = 0;
  for (const char letter : code) {
    if (const std::uint8_t value = values[static_cast<std::uint8_t>(letter)]; value != foreign) {
      bits = (bits << 6U) | value;
      count += 6;
      if (count < 8) continue;
      count -= 8;
      bytes.push_back(static_cast<char>(bits >> count));
    } else if (letter == '=') {
      count = 0;
    } else if (std::string_view(" \t\r\n").find(letter) == std::string_view::npos) {
      return std::nullopt;
    }
  }
  return bytes;
}

}  // namespace seam::detail
