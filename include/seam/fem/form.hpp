// What the integrands of a user's own equations are written with.
#pragma once

#include <seam/fem/assembly/sampler.hpp>
#include <string>
#include <type_traits>

namespace seam {

/// A trial or a test function with C components, at one point.
template <int D, int C>
  requires Dimension<D> && (C >= 1)
struct FormValues {
  Point<C> value;
  detail::Fixed<Point<D>, C> gradient;  ///< gradient[c][axis]
};

/// Where an integrand is evaluated, and what the problem's fields are there.
template <int D>
  requires Dimension<D>
struct FormPoint {
  Point<D> x;
  Point<D> normal;  ///< on a facet, the unit normal that points out of its cell; otherwise zero

  /// A component of the k-th field that was given with the form, a tensor's by rows. A field that
  /// is left empty is zero. What does not exist is NaN, which assembly reports.
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION double field(int k, int component = 0) const {
    if (k < 0 || k >= field_count || component < 0) return NAN;
    if (fields[k].components == 0) return 0;
    return component < fields[k].components ? fields[k][sample][component] : NAN;
  }

  // For seam's own use.
  const detail::Samples* fields;
  int field_count;
  Index sample;
};

/// What a form asks of one of its fields. Assembly refuses a field that breaks it, and says where.
struct FieldRule {
  std::string name;
  int components = 1;
  bool (*allows)(double value) = nullptr;  ///< with this test, the field must be given
  const char* demand = "is out of range";  ///< follows the name, as in "must be positive"
};

namespace detail {

template <class F>
concept CountsComponents = requires {
  requires int { F::components }
  >= 1;
};

template <class F, int D>
concept HasBilinear =
    requires(const F& form, const FormPoint<D>& at, const FormValues<D, F::components>& u) {
      { form.bilinear(at, u, u) } -> std::convertible_to<double>;
    };

template <class F, int D>
concept HasLinear =
    requires(const F& form, const FormPoint<D>& at, const FormValues<D, F::components>& v) {
      { form.linear(at, v) } -> std::convertible_to<double>;
    };

/// A name that two bases have is ambiguous. That shows a member of any signature, which must not be
/// passed over for a mistake in it.
struct FormNames {
  int bilinear, linear;
};

template <class F>
  requires std::is_class_v<F>
struct BothNames : F, FormNames {};

template <class F>
concept NamesBilinear = !std::is_final_v<F> && !requires { &BothNames<F>::bilinear; };

template <class F>
concept NamesLinear = !std::is_final_v<F> && !requires { &BothNames<F>::linear; };

}  // namespace detail

/// The integrands of a(u, v) = l(v) for `F::components` fields in D dimensions, as the const
/// members
///  - bilinear(at, u, v), which is linear in the trial function u and in the test function v;
///  - linear(at, v), which is linear in v.
/// Either may be left out. `at` is a FormPoint<D>, and u and v are FormValues<D, components>. Both
/// run in kernels, so the form holds plain values. A static field_rules() may return a vector with
/// a FieldRule for each field.
template <class F, int D>
concept WeakFormIn =
    detail::because(detail::CountsComponents<F>,
                    "A form needs `static constexpr int components`, of at least 1.") &&
    detail::because(detail::HasBilinear<F, D> || !detail::NamesBilinear<F>,
                    "A form's bilinear() is const, takes a FormPoint<D> and two "
                    "FormValues<D, components>, and returns a double.") &&
    detail::because(detail::HasLinear<F, D> || !detail::NamesLinear<F>,
                    "A form's linear() is const, takes a FormPoint<D> and a "
                    "FormValues<D, components>, and returns a double.") &&
    detail::because(detail::HasBilinear<F, D> || detail::HasLinear<F, D>,
                    "A form needs a member bilinear(at, u, v), or linear(at, v), or both.") &&
    detail::because(std::is_trivially_copyable_v<F>,
                    "A form is copied into kernels, so it holds plain values only. Pass a "
                    "Coefficient or a Function as one of its fields.");

}  // namespace seam
