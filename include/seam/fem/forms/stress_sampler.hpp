#pragma once

#include <array>
#include <seam/fem/elasticity.hpp>
#include <seam/fem/vector_function.hpp>

namespace seam::detail {

/// The strain less its thermal part, and the stress that it causes.
struct ElasticState {
  Tensor<3> strain, stress;

  [[nodiscard]] double energy() const { return Hooke::contraction(strain, stress) / 2; }

  /// √(3/2 s : s), for the stress s without its mean pressure.
  [[nodiscard]] double von_mises() const {
    Tensor<3> shear = stress;
    for (int k = 0; k < 3; ++k) shear[k][k] -= Hooke::trace(stress) / 3;
    return std::sqrt(1.5 * Hooke::contraction(shear, shear));
  }
};

/// Works out the state of a displaced body at any sites of its mesh.
template <int D>
class StressSampler {
 public:
  StressSampler(const VectorFunction<D>& u, const Elasticity& body)
      : is_sheet_(body.plane == Plane::stress), revolves_(u.space().mesh().is_axisymmetric()) {
    require_fit(u, u.space(), D);
    const Mesh<D>& mesh = u.space().mesh();
    const VectorProblem<D> problem = elastic_problem(body, mesh);
    using Form = ElasticForm<D>;
    for (const int field : {Form::young, Form::poisson, Form::expansion, Form::heating})
      material_.push_back(cell_field(mesh, problem, field));
    for (const Function<D>& one : u.components) displacement_.emplace_back(one);
  }

  /// Calls use(k, state) for each site.
  void sample(const Sites& sites, FunctionRef<void(Index, const ElasticState&)> use) const;

 private:
  static Mirror<double> run(const SiteKernel& kernel, const Sites& sites, int width) {
    const auto out = allocate<double>("seam::samples", std::size_t{1} * sites.count * width);
    kernel(sites, out);
    return Mirror<double>(out);
  }

  bool is_sheet_, revolves_;
  std::vector<Coefficient> material_, displacement_;
};

template <int D>
void StressSampler<D>::sample(const Sites& sites,
                              FunctionRef<void(Index, const ElasticState&)> use) const {
  std::array<Mirror<double>, D> gradients;
  for (int c = 0; c < D; ++c) gradients[c] = run(displacement_[c].evaluator(D).gradient, sites, D);
  const auto radial =
      revolves_ ? run(displacement_[0].evaluator(D).run, sites, 1) : Mirror<double>();
  const Mirror<double> points(sites.points);
  std::array<Mirror<double>, 4> material;
  for (int k = 0; k < 4; ++k) material[k] = run(material_[k].evaluator(D).run, sites, 1);
  const auto& [young, poisson, expansion, heating] = material;

  for (Index k = 0; k < sites.count; ++k) {
    FormValues<D, D> u{};
    for (int c = 0; c < D; ++c) u.gradient[c] = unflatten<D>(gradients[c].data(), k);
    ElasticState state{Hooke::strain(u, 0), {}};
    if (revolves_) {
      const double radius = points[std::size_t{D} * k];
      state.strain[2][2] = radius > 0 ? radial[k] / radius : u.gradient[0][0];  // its limit
    }
    const Hooke law(young[k], poisson[k], is_sheet_);
    for (int axis = 0; axis < law.strained_axes; ++axis)
      state.strain[axis][axis] -= expansion[k] * heating[k];
    state.stress = law.stress(state.strain);
    use(k, state);
  }
}

/// A field of `width` numbers that write(state, out) takes from the state.
template <int D>
Coefficient elastic_field(const VectorFunction<D>& u, const Elasticity& body, int width,
                          void (*write)(const ElasticState&, double*)) {
  const auto sampler = std::make_shared<const StressSampler<D>>(u, body);
  return make_field<D>(width, [=](const Sites& sites, const Array<double>& out) {
    const Mirror<double> values(out);
    sampler->sample(sites, [&](Index k, const ElasticState& state) {
      write(state, &values[std::size_t{1} * k * width]);
    });
    values.push();
  });
}

}  // namespace seam::detail
