#include "sageggr/gradient_screen.hpp"

namespace sageggr {
namespace {

// Level b stands for a cosine from b / top_level up to (b + 1) / top_level.
constexpr float top_level = 255;

// Computing one candidate in double precision costs about as much as scanning this many terms.
constexpr Index scans_per_candidate = 6;

// No gradient can be larger than this.
double gradient_unit(const Design& design, const VectorView& residual) {
  return design.largest_norm() * residual.norm() / std::sqrt(static_cast<double>(residual.size()));
}

}  // namespace

void list_large(const Design& design, const Vector& gradient, const Query& query,
                std::vector<Gradient>& found) {
  found.clear();
  for (int h = 0; h < design.groups(); ++h) {
    for (int k = 0; k < design.nodes(); ++k) {
      const double value = gradient[design.position({h, k})];
      if (std::abs(value) > query.threshold && k != query.excluded_partner)
        found.push_back({{h, k}, value});
    }
  }
}

void Shortlist::clear(const Design& design) {
  partners_ = design.nodes();
  rows_ = design.norms().rows();
  size_ = 0;
  terms_.resize(design.norms().size() + 1);
}

void Shortlist::append(int covariate, const float* bounds, float bar, int excluded_partner) {
  // Without a branch, which could not be predicted.
  Index size = size_;
  for (int k = 0, partners = partners_; k < partners; ++k) {
    terms_[size] = {covariate, k};
    size += (std::abs(bounds[k]) > bar) & (k != excluded_partner);
  }
  size_ = size;
}

void Shortlist::evaluate(const Design& design, const VectorView& residual, double threshold,
                         std::vector<Gradient>& found) {
  found.clear();
  const double inverse_samples = 1 / static_cast<double>(design.samples());
  for (Index i = 0; i < size_; ++i) {
    const Term term = terms_[i];
    if (i == 0 || term.covariate != terms_[i - 1].covariate) {
      weighted_ = design.u().col(term.covariate).cwiseProduct(residual);
    }
    const double value =
        design.z().col(term.partner).dot(weighted_) * design.weight(term) * inverse_samples;
    if (std::abs(value) > threshold) found.push_back({term, value});
  }
}

void GradientScreen::scan(const Design& design, const VectorView& residual, Workspace& work) {
  reference_ = residual.normalized();
  work.unit = reference_.cast<float>();
  design.cosines(work.unit, work.cosines);
  levels_.resize(design.norms().rows(), design.groups());
  const float* cosines = work.cosines.data();
  std::uint8_t* levels = levels_.data();
  for (Index i = 0, count = levels_.size(); i < count; ++i) {
    const int level = static_cast<int>(std::abs(cosines[i]) * top_level);
    levels[i] = static_cast<std::uint8_t>(std::min(level, static_cast<int>(top_level)));
  }
}

bool GradientScreen::list_candidates(const Design& design, const VectorView& residual,
                                     const Query& query, Index most, Workspace& work) const {
  work.shortlist.clear(design);
  const double size = residual.norm();
  const double unit = gradient_unit(design, residual);
  if (!(unit > 0)) return true;
  const double along = reference_.dot(residual);
  const double shift = (residual - along * reference_).norm();
  // The margin covers the rounding of the bound itself.
  const double margin = 1.00001 / size;
  const auto per_level = static_cast<float>(margin * std::abs(along) / top_level);
  const auto offset = static_cast<float>(
      margin * (shift + std::abs(along) * (1 / top_level + design.cosine_error())));
  const auto threshold = static_cast<float>(std::min(query.threshold / unit, 2.0));

  const Index rows = levels_.rows();
  work.bounds.resize(rows);
  float* bounds = work.bounds.data();
  for (int h = 0; h < design.groups(); ++h) {
    const std::uint8_t* levels = levels_.col(h).data();
    const float* norms = design.norms().col(h).data();
    for (Index k = 0; k < rows; ++k) {
      bounds[k] = (per_level * static_cast<float>(levels[k]) + offset) * norms[k];
    }
    work.shortlist.consider(h, bounds, threshold, unit, query);
    if (work.shortlist.size() > most) return false;
  }
  return true;
}

void GradientScreen::find(const Design& design, const VectorView& residual, const Query& query,
                          Workspace& work, std::vector<Gradient>& found) {
  const Index terms = design.norms().size();
  if (reference_.size() == 0 ||
      !list_candidates(design, residual, query, terms / scans_per_candidate, work)) {
    scan(design, residual, work);
    list_candidates(design, residual, query, terms, work);
  }
  work.shortlist.evaluate(design, residual, query.threshold, found);
}

double GradientScreen::largest(const Design& design, const VectorView& residual,
                               int excluded_partner, Workspace& work) {
  scan(design, residual, work);
  auto lower_bounds = work.cosines.leftCols(design.groups());
  lower_bounds = (lower_bounds.abs() - static_cast<float>(design.cosine_error())) * design.norms();
  lower_bounds.row(excluded_partner).setZero();
  const double threshold = lower_bounds.maxCoeff() * gradient_unit(design, residual);

  std::vector<Gradient> found;
  find(design, residual, {threshold, excluded_partner}, work, found);
  double result = 0;
  for (const Gradient& entry : found) result = std::max(result, std::abs(entry.value));
  return result;
}

}  // namespace sageggr
