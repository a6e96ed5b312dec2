#include "sageggr/cosine_table.hpp"

#include <utility>

namespace sageggr {
namespace {

constexpr double most_table_bytes = 256e6;
// The table costs half a scan for each column, and saves a lasso about this many.
constexpr Index scans_per_lasso = 4;

}  // namespace

void CosineTable::encode(const float* cosines, Index count, std::int16_t* out) {
  for (Index i = 0; i < count; ++i) out[i] = static_cast<std::int16_t>(cosines[i] * one);
}

bool CosineTable::pays(const Design& design, double penalty, Index lassos) {
  const Index columns = design.columns();
  return !design.has_gram() &&
         static_cast<double>(2 * design.norms().size() * columns) <= most_table_bytes &&
         2 * scans_per_lasso * lassos >= columns &&
         design.cosine_error() <= std::min(penalty / 8, 0.02);
}

// The sum of u_h z_k u_g z_l is also that of u_g z_k u_h z_l, so half of the products will do.
CosineTable::CosineTable(const Design& design, Matrix relations, Runner& runner)
    : design_(design),
      relations_(std::move(relations)),
      values_(design.norms().size(), design.columns()) {
  const Index partners = design.norms().rows();
  const Eigen::ArrayXXf& factors = design.cosine_factors();
  const Eigen::ArrayXXf inverses = (factors > 0).select(factors.inverse(), 0);
  runner.for_each(design.nodes(), [&](Index partner, int) {
    const int k = static_cast<int>(partner);
    Eigen::ArrayXXf cosines;
    Eigen::ArrayXf swapped;
    for (int h = 0; h < design.groups(); ++h) {
      design.cosines(design.column({h, k}).normalized().cast<float>(), cosines, h);
      encode(&cosines(0, h), (design.groups() - h) * partners,
             &values_(h * partners, design.position({h, k})));
      for (int g = h + 1; g < design.groups(); ++g) {
        swapped =
            cosines.col(g) * inverses.col(g) * factors.col(h) * (factors(k, g) * inverses(k, h));
        encode(swapped.data(), partners, &values_(h * partners, design.position({g, k})));
      }
      runner.checkpoint();
    }
  });
}

}  // namespace sageggr
