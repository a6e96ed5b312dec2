// A term's estimate from a Refit. Gram-Schmidt on the columns' inner products needs two passes over
// the samples, where one column at a time needs dozens. It loses twice the digits, however, so
// columns that nearly depend on each other still go one by one.

#include "sageggr/refit.hpp"

namespace sageggr {
namespace {

// The lengths of a sum's parts may exceed its own so many times. Twelve digits are then left.
constexpr double most_cancellation = 100;

}  // namespace

std::optional<double> Refit::estimate_last(const Vector& v, Vector& a) {
  a.resize(v.size());
  find_products(v);
  return find_factors() ? estimate_at_once(a) : estimate_one_by_one(v, a);
}

bool Refit::is_seen(double overlap, double length_of_w) const {
  return std::abs(overlap) > 1e-14 * std::sqrt(static_cast<double>(rows_)) * length_of_w;
}

std::optional<double> Refit::estimate_one_by_one(const Vector& v, Vector& a) {
  for (Index i = 0; i < length(queued_); ++i)
    Vector::Map(queued_[i], rows_) = Vector::Map(sources_[i], rows_);
  std::for_each(queued_.begin(), queued_.end() - 1, [&](double* control) { accept(control); });
  a = v;
  project_off(a.data());
  project_off(a.data());
  const auto w = Vector::Map(queued_.back(), v.size());
  const double overlap = a.dot(w);
  if (!is_seen(overlap, w.norm())) return {};
  a /= overlap;
  const double value = a.dot(residual_);
  if (!accept(queued_.back())) return {};
  return value;
}

// Leaves in products_ a column for each queued column and v. Its rows are the slopes on the axes,
// and then the inner products of what the axes leave.
void Refit::find_products(const Vector& v) {
  inputs_ = axes_;
  inputs_.insert(inputs_.end(), sources_.begin(), sources_.end());
  inputs_.insert(inputs_.end(), {v.data(), residual_.data()});
  const Index old = length(axes_), count = length(queued_) + 1;
  if (products_.rows() < length(inputs_) || products_.cols() <= count) {
    products_.resize(length(inputs_) + 8, count + 8);
    factors_.resizeLike(products_);
    lengths_.resize(products_.cols());
  }
  inner_products(inputs_, old, v.size(), products_.topLeftCorner(length(inputs_), count));
  for (Index j = 0; j < count; ++j) {
    lengths_[j] = std::sqrt(products_(old + j, j));
    for (Index i = 0; i <= j; ++i) {
      double explained = 0;
      for (Index q = 0; q < old; ++q) explained += sign(q) * products_(q, i) * products_(q, j);
      products_(old + i, j) -= explained;
    }
  }
}

// Makes factors_ hold the new axes and the weights a, as sums of inputs_. Returns false if that
// would cancel too much.
bool Refit::find_factors() {
  const Index old = length(axes_), w = length(queued_) - 1, v = w + 1;
  factors_.leftCols(v + 2).setZero();
  // The inner product of a finished column with what the axes leave of input j.
  const auto slope = [&](Index finished, Index j) {
    double sum = 0;
    for (Index i = 0; i <= finished; ++i)
      sum += factors_(old + i, finished) * products_(old + i, j);
    return sum;
  };
  for (Index j = 0; j <= v; ++j) {
    double* own = &factors_(old, j);
    own[j] = 1;
    // What is left of the column, times itself; for v, times w.
    double left = products_(old + std::min(j, w), j);
    for (Index earlier = 0; earlier < std::min(j, w); ++earlier) {
      const double along = slope(earlier, j);
      left -= along * (j == v ? slope(earlier, w) : along);
      for (Index i = 0; i <= earlier; ++i) own[i] -= along * factors_(old + i, earlier);
    }
    double parts = 0;
    for (Index i = 0; i <= j; ++i) parts += std::abs(own[i]) * lengths_[i];
    if (j < w && parts <= 4 * lengths_[j] && left <= square(dependence_tolerance * lengths_[j])) {
      std::fill_n(own, j + 1, 0);  // This control lies in the span, and its axis is zero.
      continue;
    }
    const bool is_accurate = j < v ? square(parts) < square(most_cancellation) * left
                                   : parts * lengths_[w] < most_cancellation * std::abs(left) &&
                                         is_seen(left, lengths_[w]);
    if (!is_accurate) return false;

    const double scale = 1 / (j < v ? std::sqrt(left) : left);
    for (Index i = 0; i <= j; ++i) {
      own[i] *= scale;
      for (Index q = 0; q < old; ++q) factors_(q, j) -= sign(q) * products_(q, i) * own[i];
    }
  }
  return true;
}

double Refit::estimate_at_once(Vector& a) {
  const Index old = length(axes_), count = length(queued_), last = length(inputs_) - 1;
  const auto times_residual = [&](Index j) {
    double sum = 0;
    for (Index i = 0; i <= j; ++i) sum += factors_(old + i, j) * products_(last, i);
    return sum;
  };
  auto new_residual = factors_.col(count + 1);
  new_residual[last] = 1;
  for (Index j = 0; j < count; ++j) new_residual -= times_residual(j) * factors_.col(j);

  axes_.insert(axes_.end(), queued_.begin(), queued_.end());
  rank_ += (factors_.block(old, 0, count, count).diagonal().array() != 0).count();
  queued_.insert(queued_.end(), {a.data(), residual_.data()});
  combine(inputs_, factors_.topLeftCorner(last + 1, count + 2), a.size(), queued_.data());
  add_squares(&axes_[old], count, a.size(), leverage_.data());
  return times_residual(count);
}

}  // namespace sageggr
