#pragma once

#include <memory>
#include <optional>
#include <seam/linear/detail/halo.hpp>
#include <seam/linear/smoother/smoother.hpp>

namespace seam::detail {

template <Real S>
class AnyPreconditioner {
 public:
  template <Smoother<S> P>
  AnyPreconditioner(const P& recipe, const Matrix<Csr, S>& a)
      : model_(new Model<P>(recipe, a.layout())) {
    update(a);
  }

  template <VectorForm F>
  void apply(const Vector<F, S>& r, Vector<Accumulated, S>& w) {
    model_->apply(r, w);
  }
  void update(const Matrix<Csr, S>& a) { model_->update(a); }

  Halo<S>* halo() { return model_->halo(); }
  void apply_with_halo(const Vector<Accumulated, S>& r, Vector<Accumulated, S>& w) {
    model_->apply_with_halo(r, w);
  }

 private:
  struct Base : Interface {
    virtual void apply(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) = 0;
    virtual void apply(const Vector<Accumulated, S>& r, Vector<Accumulated, S>& w) = 0;
    virtual void update(const Matrix<Csr, S>& a) = 0;
    virtual Halo<S>* halo() = 0;
    virtual void apply_with_halo(const Vector<Accumulated, S>& r, Vector<Accumulated, S>& w) = 0;
  };

  // NOLINTBEGIN(bugprone-unchecked-optional-access): the owner updates before it applies
  template <Smoother<S> P>
  struct Model final : Base {
    static constexpr bool takes_both =
        requires(Built<P, S>& m, Vector<Accumulated, S>& x) { m.apply(x, x); };

    Model(P chosen, const Layout& layout)
        : recipe(std::move(chosen)), scratch(takes_both ? Layout::single(0) : layout) {}
    void apply(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) override {
      built->apply(r, w);
    }
    void apply(const Vector<Accumulated, S>& r, Vector<Accumulated, S>& w) override {
      apply_to_accumulated(*built, r, w, scratch);
    }
    void update(const Matrix<Csr, S>& a) override { refresh(built, recipe, a); }
    Halo<S>* halo() override {
      if constexpr (MayHaveHalo<Built<P, S>, S>) return built->halo();
      return nullptr;
    }
    void apply_with_halo(const Vector<Accumulated, S>& r, Vector<Accumulated, S>& w) override {
      if constexpr (MayHaveHalo<Built<P, S>, S>) {
        built->apply_with_halo(r, w);
      } else {
        apply(r, w);
      }
    }

    P recipe;
    Vector<Distributed, S> scratch;
    std::optional<Built<P, S>> built;
  };
  // NOLINTEND(bugprone-unchecked-optional-access)

  std::unique_ptr<Base> model_;
};

}  // namespace seam::detail
