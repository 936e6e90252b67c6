#pragma once

#include <functional>
#include <seam/algebra/matrix.hpp>

namespace seam {

/// A storage policy chosen at run time. It costs one indirect call a product.
template <Real S = double>
class AnyStorage {
 public:
  struct Stored {
    std::function<void(const Array<S>&, const Array<S>&)> multiply;
  };

  AnyStorage() : AnyStorage(Sell{}) {}

  template <class F>
    requires(!std::same_as<F, AnyStorage> && Storage<F, S>)
  AnyStorage(const F& format)  // NOLINT(*-explicit-*): it stands in for any storage policy
      : build_([format](const CsrMatrix<S>& rows) {
          return Stored{[stored = format.build(rows)](const Array<S>& x, const Array<S>& y) {
            stored.multiply(x, y);
          }};
        }) {}

  [[nodiscard]] Stored build(const CsrMatrix<S>& rows) const { return build_(rows); }

 private:
  std::function<Stored(const CsrMatrix<S>&)> build_;
};

}  // namespace seam
