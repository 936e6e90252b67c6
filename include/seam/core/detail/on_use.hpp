#pragma once

#include <type_traits>

namespace seam::detail {

/// `template <OnUse Use = void>` makes a function or a class a template that needs no argument.
///
/// A compiler instantiates all that an ordinary inline function mentions, in every program that
/// includes it. It leaves a template alone until it is used, and skips it altogether if
/// seam::compiled has it (see compiled/declarations.hpp).
template <class T>
concept OnUse = std::is_void_v<T>;

}  // namespace seam::detail
