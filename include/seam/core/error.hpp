#pragma once

#include <initializer_list>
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

/// Refers to one part of a message, so that all messages share the code that joins them.
struct Printed {
  const void* value;
  void (*print)(std::ostream& out, const void* value);

  explicit Printed(const char* words)
      : value(words),
        print([](std::ostream& out, const void* at) { out << static_cast<const char*>(at); }) {}

  /// The casts also let a volatile value through, and a function such as std::fixed.
  template <Printable T>
  explicit Printed(const T& part)
      : value(const_cast<const void*>(reinterpret_cast<const volatile void*>(&part))),
        print([](std::ostream& out, const void* at) {
          out << *reinterpret_cast<const T*>(const_cast<void*>(at));
        }) {}
};

[[gnu::noinline]] inline std::string print_all(std::initializer_list<Printed> parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  for (const Printed& part : parts) part.print(out, part.value);
  return out.str();
}

[[noreturn, gnu::cold, gnu::noinline]] inline void fail_with(std::initializer_list<Printed> parts) {
  throw Error(print_all(parts));
}

/// Joins the parts into one string, whatever the program's locale.
template <Printable... Parts>
[[gnu::noinline]] std::string text(const Parts&... parts) {
  return print_all({Printed(parts)...});
}

template <Printable... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void fail(const Parts&... parts) {
  fail_with({Printed(parts)...});
}

/// Puts a sentence into a concept. Compilers quote the failed expression, sentence included.
constexpr bool because(bool holds, const char* /*sentence*/) { return holds; }

}  // namespace detail
}  // namespace seam
