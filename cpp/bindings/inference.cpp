#include "common.hpp"
#include "sageggr/debiaser.hpp"

namespace sageggr::bindings {
namespace {

// Rows of node, partner, covariate.
using Triples = Eigen::Matrix<int, Eigen::Dynamic, 3, Eigen::RowMajor>;
// Rows of value, standard error, degrees of freedom, status.
using Table = Eigen::Matrix<double, Eigen::Dynamic, 4, Eigen::RowMajor>;

std::vector<Coefficient> to_coefficients(const Triples& triples) {
  std::vector<Coefficient> coefficients;
  for (const auto& row : triples.rowwise()) coefficients.push_back({row[0], {row[2], row[1]}});
  return coefficients;
}

Table to_table(const std::vector<Estimate>& estimates) {
  Table table(length(estimates), 4);
  for (Index i = 0; i < table.rows(); ++i) {
    const Estimate& estimate = estimates[i];
    table.row(i) << estimate.value, estimate.std_err, estimate.df,
        static_cast<double>(estimate.status);
  }
  return table;
}

std::unique_ptr<Debiaser> make_debiaser(const Matrix& z, const Matrix& u, const Matrix& adjusted,
                                        std::vector<Index> group_bounds, Vector row_scales,
                                        Matrix common_mean, Matrix mean_covariates,
                                        const std::vector<std::vector<int>>& mean_selection,
                                        const Triples& selected, const Vector& penalized,
                                        bool calibrated, bool robust, bool mean_is_selected,
                                        double alpha, double gamma) {
  std::vector<NodeFit> fits(z.cols());
  for (Index node = 0; node < z.cols(); ++node) fits[node].mean_covariates = mean_selection[node];
  Index i = 0;
  for (const Coefficient& coefficient : to_coefficients(selected)) {
    fits[coefficient.node].terms.push_back(coefficient.term);
    fits[coefficient.node].coefficients.push_back(penalized[i++]);
  }
  return std::make_unique<Debiaser>(
      z, u, adjusted, Groups{std::move(group_bounds)}, std::move(row_scales),
      MeanColumns{std::move(common_mean), std::move(mean_covariates)}, std::move(fits),
      DebiasSettings{calibrated, robust, mean_is_selected, alpha, gamma});
}

py::tuple estimate(Debiaser& debiaser, const Triples& wanted, bool with_influence,
                   bool with_weights, int threads) {
  py::array_t<double> influence({with_influence ? wanted.rows() : 0, debiaser.units()});
  py::array_t<double> weights({with_weights ? wanted.rows() : 0, debiaser.units()});
  const SampleValues out{with_influence ? influence.mutable_data() : nullptr,
                         with_weights ? weights.mutable_data() : nullptr};
  Table table = run(threads, [&](Runner& runner) {
    return to_table(debiaser.estimate(to_coefficients(wanted), out, runner));
  });
  return py::make_tuple(std::move(table), influence, weights);
}

py::tuple estimate_pairs(Debiaser& debiaser, const Triples& wanted, int threads) {
  Debiaser::Pairs result = run(threads, [&](Runner& runner) {
    return debiaser.estimate_pairs(to_coefficients(wanted), runner);
  });
  return py::make_tuple(to_table(result.estimates), std::move(result.covariances));
}

py::tuple direction(const Debiaser& debiaser, int node, int partner, int covariate) {
  Direction result = run(
      1, [&](Runner& runner) { return debiaser.direction({node, {covariate, partner}}, runner); });
  return py::make_tuple(std::move(result.v), std::move(result.m), result.alpha, result.gamma,
                        static_cast<int>(result.status));
}

}  // namespace

void bind_inference(py::module_& module) {
  py::class_<Debiaser>(module, "Debiaser", py::module_local())
      .def(py::init(&make_debiaser), "z"_a, "u"_a, "adjusted"_a, "group_bounds"_a, "row_scales"_a,
           "common_mean"_a, "mean_covariates"_a, "mean_selection"_a, "selected"_a, "penalized"_a,
           "calibrated"_a, "robust"_a, "mean_is_selected"_a, "alpha"_a, "gamma"_a)
      .def("expect",
           [](Debiaser& debiaser, Index terms, Matrix relations, int threads) {
             return run(threads, [&](Runner& runner) {
               return debiaser.expect(terms, std::move(relations), runner);
             });
           })
      .def("release", &Debiaser::release)
      .def("estimate", &estimate)
      .def("estimate_pairs", &estimate_pairs)
      .def("noise_variances",
           [](Debiaser& debiaser, int threads) {
             return run(threads, [&](Runner& runner) { return debiaser.noise_variances(runner); });
           })
      .def("direction", &direction);
}

}  // namespace sageggr::bindings
