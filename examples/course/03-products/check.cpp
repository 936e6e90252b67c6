
#include COURSE_WORK

namespace course::products {
namespace {

void check(const Communicator& comm) {
  const auto system = model_problem(comm, 12, comm.size());
  const Matrix<>& a = system.matrix();
  const auto host = detail::on_host(a.csr());
  const Rows rows{host.starts, host.indices, host.values};
  const auto x = any_vector(a.layout());
  expect_close(Vector<Distributed>(a.layout(), local_product(rows, x.to_host())), a * x,
               "the local products do not sum to A x");
  expect_close(energy(comm, rows, x.to_host()), dot(x, a * x), "the energy");
}

const Lesson lesson(3, check);

}  // namespace
}  // namespace course::products
