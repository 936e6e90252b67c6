#pragma once

// The precompiled header of seam::compiled: all of seam, and a promise that the templates in the
// lists beside this file are compiled elsewhere. That library's sources take the same lists with
// `template` for `extern template`.
//
// A template is skipped only if it is not inline. So the members that these lists are for are
// defined after their classes, and ordinary functions are made templates by OnUse.

#include <seam/seam.hpp>

namespace seam::detail {

/// Eigen aligns its memory by the instruction set, so a program and a library that differ in that
/// would free each other's memory wrongly. The library has this for its own alignment alone, and
/// the linker then names it to a program with another.
template <int EigenAlignment>
void compile_seam_compiled_with_the_same_march_flag_as_this_program() {}

}  // namespace seam::detail

#define SEAM_INSTANCE extern template
#define SEAM_FUNCTION(...) SEAM_INSTANCE decltype(__VA_ARGS__) __VA_ARGS__

#include <seam/compiled/algebra.inc>
#include <seam/compiled/exact.inc>
#include <seam/compiled/iterations.inc>
#include <seam/compiled/preconditioners.inc>

#define SEAM_DIMENSION 1
#include <seam/compiled/forms.inc>
#include <seam/compiled/meshes.inc>
#include <seam/compiled/methods.inc>
#undef SEAM_DIMENSION

#define SEAM_DIMENSION 2
#include <seam/compiled/forms.inc>
#include <seam/compiled/meshes.inc>
#include <seam/compiled/methods.inc>
#undef SEAM_DIMENSION

#define SEAM_DIMENSION 3
#include <seam/compiled/forms.inc>
#include <seam/compiled/meshes.inc>
#include <seam/compiled/methods.inc>
#undef SEAM_DIMENSION

#undef SEAM_FUNCTION
#undef SEAM_INSTANCE

[[gnu::used]] static const auto seam_detail_same_alignment =
    &seam::detail::compile_seam_compiled_with_the_same_march_flag_as_this_program<
        EIGEN_DEFAULT_ALIGN_BYTES>;
