#pragma once

#include <seam/algebra/distribution.hpp>
#include <seam/algebra/layout.hpp>
#include <span>
#include <vector>

namespace seam {

/// One value for each copy in a Layout. The form says what the copies of an unknown mean.
/// Copying a Vector copies its values.
template <VectorForm F, Real S = double>
class Vector {
 public:
  using Form = F;
  using Scalar = S;

  /// Zeros.
  explicit Vector(Layout layout)
      : layout_(std::move(layout)), values_(detail::filled<S>("seam::Vector", layout_.size(), 0)) {}

  /// Uses an array of the layout's size as it is, without a copy.
  Vector(Layout layout, Array<S> values) : layout_(std::move(layout)), values_(std::move(values)) {
    if (detail::length(values_) != size())
      detail::fail("a vector got ", values_.size(), " values for a layout of size ", size());
  }

  /// Collective. Takes this rank's values from the host.
  Vector(Layout layout, std::span<const S> values) : Vector(std::move(layout)) {
    collectively(layout_.communicator(), [&] {
      if (values.size() != values_.size()) {
        detail::fail("a vector got ", values.size(), " values for a layout of size ", size());
      }
    });
    detail::upload(values, values_);
  }

  Vector(const Vector& other)
      : layout_(other.layout_), values_(detail::allocate<S>("seam::Vector", size())) {
    detail::copy_array(other.values_, values_);
  }
  Vector& operator=(const Vector& other) {
    if (this != &other) *this = Vector(other);
    return *this;
  }
  Vector(Vector&&) noexcept = default;
  Vector& operator=(Vector&&) noexcept = default;
  ~Vector() = default;

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] Index size() const { return layout_.size(); }

  /// The values, for kernels. Whoever writes to them keeps the form's meaning.
  [[nodiscard]] const Array<S>& view() const { return values_; }

  /// A host copy of this rank's values.
  [[nodiscard]] std::vector<S> to_host() const {
    const detail::Mirror<S> host(values_);
    return {host.span().begin(), host.span().end()};
  }

 private:
  Layout layout_;
  Array<S> values_;
};

namespace detail {

inline void require_match(const Layout& a, const Layout& b) {
  if (!a.matches(b)) fail("the vectors or matrices of one operation must be made from one Layout");
}

template <VectorForm F, VectorForm G>
constexpr void require_same_form() {
  static_assert(std::same_as<F, G>,
                "An accumulated and a distributed vector do not mix: convert one with "
                "accumulate() or distribute().");
}

/// A reproducible accumulated vector with entries in [-1, 1).
template <Real S>
Vector<Accumulated, S> noise(const Layout& layout, std::uint64_t seed = 0) {
  Vector<Accumulated, S> x(layout);
  const Mirror<S> host(x.view());
  // The seed is added to the top byte of a name. 32 bits of their hash, read as a signed
  // integer and divided by 2³¹, are the entry.
  const auto draw = [&](Address name) {
    return static_cast<S>(static_cast<std::int32_t>(scramble(name.packed() + (seed << 56U)))) *
           S{0x1p-31};
  };
  const auto& shape = layout.shape();
  for (Index s = 0; s < shape.subdomains.here(); ++s) {
    S* const values = host.data() + shape.subdomains.begin(s);
    const Index subdomain = shape.subdomains.first() + s;
    for_each_on_host("seam::noise", shape.subdomains.end(s) - shape.subdomains.begin(s),
                     [&](Index k) { values[k] = draw({subdomain, k}); });
  }
  for (const Index i : shape.sharing.positions()) host[i] = draw(shape.name(i));
  host.push();
  return x;
}

}  // namespace detail
}  // namespace seam
