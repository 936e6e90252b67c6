
#include COURSE_WORK

namespace course::schur {
namespace {

void check(const Communicator& comm) {
  const auto system = model_problem(comm, 12, 5);
  const Matrix<>& a = system.matrix();
  Interiors interior(a);
  const auto x = any_vector(a.layout());
  const auto before = x.to_host();
  const auto after = harmonic_extension(a, interior, x).to_host();
  const auto product = schur_product(a, interior, x).to_host();
  auto kept = after;
  auto harmonic = product;
  for (Index i = 0; i < x.size(); ++i) {
    if (a.layout().is_shared(i)) {
      kept[i] = before[i];
    } else {
      harmonic[i] = 0;
    }
  }
  const Nodes nodes = nodes_of(system);
  nodes.expect_close(after, kept, "the extension has changed values on the interface");
  nodes.expect_close(product, harmonic,
                     "the extension is not harmonic: A times it is not zero inside the subdomains");
}

const Lesson lesson(8, check);

}  // namespace
}  // namespace course::schur
