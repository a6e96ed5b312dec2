#include <chrono>

#include "common.hpp"
#include "sageggr/penalized_fit.hpp"

namespace sageggr::bindings {
namespace {

py::tuple nonzero_coefficients(const PenalizedFit& fit) {
  std::vector<int> terms;
  std::vector<double> values;
  int node = 0;
  for (const WorkingSet& set : fit.working_sets()) {
    for (Index i = 0; i < set.size(); ++i) {
      if (set.coefficients[i] == 0) continue;
      terms.insert(terms.end(), {node, set.terms[i].partner, set.terms[i].covariate});
      values.push_back(set.coefficients[i]);
    }
    ++node;
  }
  return py::make_tuple(py::array_t<int>({length(values), Index{3}}, terms.data()),
                        py::array_t<double>(length(values), values.data()));
}

double time_gradient_scan(const Matrix& z, const Matrix& u, int repeats) {
  const Design design(z, u, Design::Scaling::as_given);
  const Eigen::VectorXf unit = z.col(0).normalized().cast<float>();
  Eigen::ArrayXXf cosines;
  const auto start = std::chrono::steady_clock::now();
  for (int i = 0; i < repeats; ++i) design.cosines(unit, cosines);
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() / repeats;
}

}  // namespace

void bind_fit(py::module_& module) {
  py::class_<PenalizedFit>(module, "PenalizedFit", py::module_local())
      .def(py::init<const Matrix&, const Matrix&, bool>(), "z"_a, "u"_a, "multitask"_a)
      .def("lambda_max",
           [](PenalizedFit& fit, int threads) {
             return run(threads, [&](Runner& runner) { return fit.lambda_max(runner); });
           })
      .def("solve",
           [](PenalizedFit& fit, double lambda_e, double lambda_g, double tolerance, int threads) {
             const auto outcome = run(threads, [&](Runner& runner) {
               return fit.solve(lambda_e, lambda_g, tolerance, runner);
             });
             return py::make_tuple(outcome.converged, outcome.violation);
           })
      .def("errors",
           [](const PenalizedFit& fit, const PenalizedFit& other, bool refit, int threads) {
             return run(threads, [&](Runner& runner) { return fit.errors(other, refit, runner); });
           })
      .def("nonzero", &nonzero_coefficients);

  module.def("time_gradient_scan", &time_gradient_scan);
}

}  // namespace sageggr::bindings
