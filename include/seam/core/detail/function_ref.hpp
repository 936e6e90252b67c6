#pragma once

#include <type_traits>
#include <utility>

namespace seam::detail {

template <class Signature>
  requires std::is_function_v<Signature>
class FunctionRef;

/// Refers to a lambda, which must outlive it. A function that takes one is compiled once, where a
/// template would be compiled for each lambda. Unlike std::function, it never allocates.
template <class Result, class... Arguments>
class FunctionRef<Result(Arguments...)> {
 public:
  template <class F>
    requires(!std::is_same_v<F, FunctionRef>)
  FunctionRef(const F& function)  // NOLINT(*-explicit-*): it stands in for any lambda
      : function_(&function), call_(&call<F>) {}

  Result operator()(Arguments... arguments) const {
    return call_(function_, std::forward<Arguments>(arguments)...);
  }

 private:
  template <class F>
  static Result call(const void* function, Arguments... arguments) {
    return static_cast<Result>(
        (*static_cast<const F*>(function))(std::forward<Arguments>(arguments)...));
  }

  const void* function_;
  Result (*call_)(const void*, Arguments...);
};

}  // namespace seam::detail
