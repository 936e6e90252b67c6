// Hooke's law for an isotropic material, and the forms of linear elasticity.
#pragma once

#include <seam/fem/form.hpp>
#include <vector>

namespace seam::detail {

/// σ = λ tr(ε) I + 2 μ ε, for the strain ε less its thermal part.
///
/// Strains and stresses are 3 by 3, also in 2D. There the third normal strain is u_r / r on an
/// axisymmetric mesh, and otherwise zero. In plane stress it is eliminated by σ_zz = 0, which
/// leaves the same law in the plane with another λ.
struct Hooke {
  double lambda, mu;
  int strained_axes;

  KOKKOS_FORCEINLINE_FUNCTION Hooke(double young, double poisson, bool plane_stress)
      : lambda(young * poisson / ((1 + poisson) * (1 - ((plane_stress ? 1 : 2) * poisson)))),
        mu(young / (2 * (1 + poisson))),
        strained_axes(plane_stress ? 2 : 3) {}

  /// ε = (∇u + ∇u') / 2. `curvature` is 1 / r on an axisymmetric mesh, and otherwise zero.
  template <int D>
  KOKKOS_FORCEINLINE_FUNCTION static Tensor<3> strain(const FormValues<D, D>& u, double curvature) {
    Tensor<3> strain{};
    for (int k = 0; k < D; ++k) {
      for (int l = 0; l < D; ++l) strain[k][l] = (u.gradient[k][l] + u.gradient[l][k]) / 2;
    }
    if (D == 2) strain[2][2] = curvature * u.value[0];
    return strain;
  }

  KOKKOS_FORCEINLINE_FUNCTION static double trace(const Tensor<3>& a) {
    return a[0][0] + a[1][1] + a[2][2];
  }

  /// a : b
  KOKKOS_FORCEINLINE_FUNCTION static double contraction(const Tensor<3>& a, const Tensor<3>& b) {
    return dot(a[0], b[0]) + dot(a[1], b[1]) + dot(a[2], b[2]);
  }

  /// The pressure in a body that is kept from a thermal strain of 1.
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION double thermal_pressure() const {
    return (strained_axes * lambda) + (2 * mu);
  }

  [[nodiscard]] Tensor<3> stress(const Tensor<3>& elastic_strain) const {
    Tensor<3> stress{};
    for (int k = 0; k < strained_axes; ++k) {
      for (int l = 0; l < strained_axes; ++l) stress[k][l] = 2 * mu * elastic_strain[k][l];
      stress[k][k] += lambda * trace(elastic_strain);
    }
    return stress;
  }
};

/// ∫ λ tr ε(u) tr ε(v) + 2 μ ε(u) : ε(v) = ∫ f·v + p tr ε(v), with the thermal pressure p.
template <int D>
struct ElasticForm {
  static constexpr int components = D;
  static constexpr int young = 0, poisson = 1, force = 2, expansion = 3, heating = 4;
  using Values = FormValues<D, D>;

  bool plane_stress, axisymmetric;

  static std::vector<FieldRule> field_rules() {
    return {{"young", 1, [](double e) { return e > 0; }, "must be positive"},
            {"poisson", 1, [](double nu) { return nu > -1 && nu < 0.5; },
             "must lie above -1 and below 0.5"},
            {"force", D},
            {"expansion"},
            {"heating"}};
  }

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION double bilinear(const FormPoint<D>& at, const Values& u,
                                                            const Values& v) const {
    const Hooke law(at.field(young), at.field(poisson), plane_stress);
    const Tensor<3> of_u = Hooke::strain(u, curvature(at));
    const Tensor<3> of_v = Hooke::strain(v, curvature(at));
    return (law.lambda * (Hooke::trace(of_u) * Hooke::trace(of_v))) +
           (2 * law.mu * Hooke::contraction(of_u, of_v));
  }

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION double linear(const FormPoint<D>& at,
                                                          const Values& v) const {
    const Hooke law(at.field(young), at.field(poisson), plane_stress);
    double work = law.thermal_pressure() * at.field(expansion) * at.field(heating) *
                  Hooke::trace(Hooke::strain(v, curvature(at)));
    for (int axis = 0; axis < D; ++axis) work += at.field(force, axis) * v.value[axis];
    return work;
  }

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION double curvature(const FormPoint<D>& at) const {
    return axisymmetric ? 1 / at.x[0] : 0;
  }
};

/// ∫ (t − p n)·v over facets, for a traction t and a pressure p.
template <int D>
struct SurfaceLoad {
  static constexpr int components = D;

  static std::vector<FieldRule> field_rules() { return {{"traction", D}, {"pressure"}}; }

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION static double linear(const FormPoint<D>& at,
                                                                 const FormValues<D, D>& v) {
    double work = 0;
    for (int axis = 0; axis < D; ++axis)
      work += (at.field(0, axis) - (at.field(1) * at.normal[axis])) * v.value[axis];
    return work;
  }
};

}  // namespace seam::detail
