#pragma once

#include <seam/core/detail/spelling.hpp>
#include <seam/core/error.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace seam {

/// Anything that can be written to a stream.
template <class T>
concept MessagePart = detail::Printable<T>;

/// Joins the parts as seam's own messages do. Numbers have a decimal point in any locale.
template <MessagePart... Parts>
std::string make_message(const Parts&... parts) {
  return detail::text(parts...);
}

/// "Did you mean ...?" with the known word that is spelled most like the given one.
inline std::string did_you_mean(std::string_view word, const std::vector<std::string>& known) {
  return known.empty() ? "" : detail::suggestion(word, known);
}

}  // namespace seam
