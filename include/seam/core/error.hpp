#pragma once

#include <locale>
#include <sstream>
#include <stdexcept>
#include <string>

namespace seam {

/// Everything seam throws. A collective call throws the same Error on every rank.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

namespace detail {

template <class T>
concept Printable = requires(std::ostream& out, const T& value) { out << value; };

/// Joins the parts into one string, whatever the program's locale.
template <Printable... Parts>
[[gnu::cold, gnu::noinline]] std::string text(const Parts&... parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  (out << ... << parts);
  return out.str();
}

template <Printable... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void fail(const Parts&... parts) {
  throw Error(text(parts...));
}

/// Puts a sentence into a concept. Compilers quote the failed expression, sentence included.
constexpr bool because(bool holds, const char* /*sentence*/) { return holds; }

}  // namespace detail
}  // namespace seam
