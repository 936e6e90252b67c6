#include "run.hpp"

#include <fstream>
#include <nlohmann/json.hpp>
#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/discretization.hpp>
#include <seam/fem/norms.hpp>
#include <seam/fem/p1.hpp>
#include <seam/fem/p2.hpp>
#include <seam/io/matrix_market.hpp>
#include <seam/io/vtu.hpp>

#include "linear.hpp"
#include "mesh.hpp"
#include "problem.hpp"
#include "progress.hpp"

namespace solve {
namespace {

using namespace seam;
using detail::text;

/// This process's peak resident size, or 0 where Linux's /proc is absent.
GlobalIndex peak_memory() {
  std::ifstream status("/proc/self/status");
  GlobalIndex kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kibibytes;
  }
  return 1024 * kibibytes;
}

class Job {
 public:
  Job(Communicator world, const Setting& root, const Arguments& arguments)
      : world_(std::move(world)),
        root_(root),
        report_path_(arguments.report),
        progress_(arguments.quiet || world_.rank() != 0),
        solver_(root["solver"]),
        exact_(read_value(root["equation"]["exact"])) {
    root.allow({"mesh", "equation", "region", "boundary", "partition", "solver", "output"});
    const Setting equation = root["equation"];
    equation.allow({"element", "diffusion", "convection", "reaction", "source", "stabilization",
                    "exact", "compatibility_tolerance", "dirichlet_by"});
    element_ = equation["element"].choice({"P1", "P2", "CR"});
    dirichlet_ =
        equation["dirichlet_by"].pick<DirichletBy>({{"elimination", DirichletBy::elimination},
                                                    {"identity-rows", DirichletBy::identity_rows},
                                                    {"penalty", DirichletBy::penalty}});
    static_cast<void>(equation["stabilization"].choice({"none"}));
    const Setting output = root["output"];
    output.allow({"vtu", "system"});
    if (output["vtu"]) check_writable(world_, output["vtu"].path());
    if (output["system"]) check_writable(world_, output["system"].path() += "_A.mtx");
    if (!report_path_.empty()) check_writable(world_, report_path_);
  }

  bool run() {
    timer_.lap();
    const SolveReport verdict =
        std::visit([&](const auto& mesh) { return solve_on(mesh); }, read_mesh(world_, root_));
    seconds_["total"] = detail::max_over(world_, total_.seconds());
    report_["seconds"] = seconds_;
    report_["peak_memory_bytes"] = detail::sum_over(world_, peak_memory());
    if (!report_path_.empty()) {
      detail::SharedFile file(world_, report_path_);
      file.write(report_.dump(2) + "\n");
      file.commit();
    }
    if (!verdict.converged() && world_.rank() == 0) {
      std::cerr << "seam-solve: the solve " << verdict << "; "
                << (verdict.reason == Reason::max_iterations ? "raise solver.max_iterations, or "
                                                             : "")
                << "choose another solver.method or solver.preconditioner\n";
    }
    if (detail::has_high_floor(verdict) && world_.rank() == 0) {
      std::cerr << "seam-solve: warning: rounding stopped the residual at "
                << verdict.relative_residual
                << "; the coefficients may span too many orders of magnitude\n";
    }
    return verdict.converged();
  }

 private:
  /// Waits for the slowest rank, so that its time is not counted again in the next phase.
  void end_phase(const char* name, const std::string& message) {
    const double seconds = detail::max_over(world_, timer_.seconds());
    seconds_[name] = seconds;
    progress_.phase(name, seconds, message);
    timer_.lap();
  }

  template <int D>
  [[nodiscard]] Discretization<D> discretize(const Mesh<D>& mesh) const {
    const auto problem = read_problem(root_, D, mesh.data().cell_groups, mesh.data().facet_groups);
    try {
      if (element_ == "P2") return {mesh, problem, P2{}, dirichlet_};
      if (element_ == "CR") return {mesh, problem, CrouzeixRaviart{}, dirichlet_};
      return {mesh, problem, P1{}, dirichlet_};
    } catch (const Error& error) {
      root_.refuse(error.what());
    }
  }

  template <int D>
  SolveReport solve_on(const Mesh<D>& mesh) {
    end_phase("mesh", text(mesh.cell_count(), " cells in ", D, "D, ", mesh.subdomain_count(),
                           " subdomains, ", world_.size(), " ranks"));
    const Discretization<D> system = discretize(mesh);
    end_phase("assemble", text(system.space().layout().global_size(), " unknowns, ", element_));

    Vector<Accumulated> x(system.matrix().layout());
    const SolveReport verdict = solve_system(system.matrix(), system.rhs(), x);
    const Function<D> u = system.to_function(x);
    describe(u, verdict);
    if (const Setting vtu = root_["output"]["vtu"]) {
      write_vtu(vtu.path(), u);
      progress_.line("wrote", vtu.path().string());
    }
    if (const Setting prefix = root_["output"]["system"]) {
      write_matrix_market(prefix.path() += "_A.mtx", system.matrix());
      write_matrix_market(prefix.path() += "_b.mtx", system.rhs());
      progress_.line("wrote", prefix.path().string() + "_A.mtx and _b.mtx");
    }
    return verdict;
  }

  SolveReport solve_system(const Matrix<>& a, const Vector<Distributed>& b,
                           Vector<Accumulated>& x) {
    const auto solver = solver_.prepare(a, [&](int count, double residual) {
      progress_.iteration(count, residual, solver_.tolerance());
    });
    end_phase("setup", solver.description);
    SolveReport verdict = solver.run(b, x);
    end_phase("solve", text(verdict));
    return verdict;
  }

  template <int D>
  void describe(const Function<D>& u, const SolveReport& verdict) {
    const Mesh<D>& mesh = u.space.mesh();
    const auto [least, greatest] = value_range(u);
    report_ = {
        {"converged", verdict.converged()},
        {"reason", name(verdict.reason)},
        {"iterations", verdict.iterations},
        {"relative_residual", verdict.relative_residual},
        {"unknowns", u.space.layout().global_size()},
        {"subdomains", mesh.subdomain_count()},
        {"ranks", world_.size()},
        {"mesh",
         {{"dimension", D},
          {"cells", mesh.cell_count()},
          {"vertices", mesh.vertex_count()},
          {"measure", mesh.measure()}}},
        {"solution",
         {{"integral", integral(u)}, {"l2_norm", l2_norm(u)}, {"min", least}, {"max", greatest}}}};
    if (verdict.condition_estimate) report_["condition_estimate"] = *verdict.condition_estimate;
    progress_.line("solution", text("from ", least, " to ", greatest));
    if (!exact_.is_given()) return;
    try {
      const double l2 = l2_error(u, exact_);
      const double h1 = h1_error(u, exact_);
      report_["error"] = {{"l2", l2}, {"h1", h1}};
      progress_.line("error", text(l2, " in L2, ", h1, " in the gradient"));
    } catch (const Error& error) {
      root_["equation"]["exact"].refuse("is wrong: ", error.what());
    }
  }

  Timer total_;
  Timer timer_;
  Communicator world_;
  Setting root_;
  std::filesystem::path report_path_;
  Progress progress_;
  SolverChoice solver_;
  Coefficient exact_;
  std::string element_;
  DirichletBy dirichlet_;
  nlohmann::ordered_json report_;
  nlohmann::ordered_json seconds_;
};

}  // namespace

bool run(const Communicator& world, const Arguments& arguments) {
  // Every rank parses rank 0's bytes, and so finds the same faults in them.
  auto contents = collectively(world, [&] {
    return world.rank() == 0 ? detail::read_file(arguments.problem) : detail::Buffer<char>();
  });
  detail::broadcast(world, contents);
  const Settings settings(arguments.problem, {contents.data(), contents.size()},
                          arguments.assignments);
  return Job(world, settings.root(), arguments).run();
}

}  // namespace solve
