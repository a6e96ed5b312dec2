#pragma once

#include <array>

#include "sageggr/refit.hpp"
#include "sageggr/term_columns.hpp"

namespace sageggr {

// A refit with `count` more columns, of which the last is the term's, w. Its coefficient is
// estimated as a' y, where a is the part of the direction v that is orthogonal to all columns but
// w, with a' w = 1.
//
// Gram-Schmidt on the columns' inner products needs two passes over the samples, where one column
// at a time needs dozens. It loses twice the digits, however, so it declines columns that nearly
// depend on each other.
template <int count>
class Extension {
 public:
  // The longer refit, on a few neighbouring samples.
  struct Rows {
    const Pack* axes;  // the new orthonormal columns; zero for a control in the span of the others
    Pack a;
    Pack residual;
    Pack leverage;
  };

  // `places` are those of the new columns and then of v. `room` is a buffer.
  Extension(const Refit& base, const TermColumns& columns, const Index* places, Vector& room)
      : base_(base) {
    find_products(columns, places, room);
    is_accurate_ = factor();
  }

  // The rest may be called only if this holds.
  bool is_accurate() const { return is_accurate_; }

  Index rank() const { return base_.rank() + (scales_.template head<count>() != 0).count(); }
  bool has_axis(int j) const { return scales_[j] != 0; }
  double estimate() const { return table_(v, e) * scales_[v]; }

  // Calls visit(first_row, rows) for all samples, and for the padding.
  template <class Visit>
  [[gnu::flatten]] void for_each_pack(Visit&& visit) const {
    const double* const* axes = base_.axes_and_residual().data();
    const Index axis_count = base_.axis_count();
    for (Index first = 0, end = padded(base_.rows()); first < end; first += ways * pack_rows) {
      Pack left[ways][width];
      SAGEGGR_UNROLL for (int way = 0; way < ways; ++way) {
        const Index row = first + way * pack_rows;
        SAGEGGR_UNROLL for (int j = 0; j < width; ++j) left[way][j] = Pack::Map(new_[j] + row);
      }
      for (Index i = 0; i < axis_count; ++i) {
        const double* slopes = slopes_ + i * width;
        SAGEGGR_UNROLL for (int way = 0; way < ways; ++way) {
          const Pack axis = Pack::Map(axes[i] + first + way * pack_rows);
          SAGEGGR_UNROLL for (int j = 0; j < width; ++j) left[way][j] -= slopes[j] * axis;
        }
      }
      SAGEGGR_UNROLL for (int way = 0; way < ways; ++way) {
        const Index row = first + way * pack_rows;
        visit(row, orthogonalize(left[way], row));
      }
    }
  }

 private:
  static constexpr int w = count - 1, v = count, e = count + 1, width = count + 1;
  static constexpr int ways = 2 * width + 8 <= vector_registers ? 2 : 1;
  // The lengths of a sum's parts may exceed its own so many times. Twelve digits are then left.
  static constexpr double most_cancellation = 100;

  [[gnu::flatten]] void find_products(const TermColumns& columns, const Index* places,
                                      Vector& room) {
    for (int j = 0; j < width; ++j) {
      new_[j] = columns[places[j]];
      for (int i = 0; i < width; ++i) table_(j, i) = columns.product(places[i], places[j]);
    }
    parts_ = table_.matrix().diagonal().array().sqrt();

    const Columns& old = base_.axes_and_residual();
    const Index axes = base_.axis_count();
    if (room.size() < width * (axes + 1)) room.resize(2 * width * (axes + 1));
    auto slopes = Eigen::Array<double, width, Eigen::Dynamic>::Map(room.data(), width, axes + 1);
    multiply<width>(new_.data(), old.data(), axes + 1, padded(base_.rows()), room.data(), width);
    slopes_ = room.data();
    table_.col(e) = slopes.col(axes);
    for (Index i = 0; i < axes; ++i) {
      const Eigen::Array<double, width, 1> along = slopes.col(i);
      slopes.col(i) *= base_.sign(i);
      for (int j = 0; j < width; ++j) table_.col(j) -= slopes(j, i) * along;
    }
  }

  // Cholesky's. Row j of the table becomes the later columns' slopes on axis j.
  [[gnu::flatten]] bool factor() {
    const Eigen::Array<double, width, 1> lengths = parts_;
    for (int j = 0; j < count; ++j) {
      const double left = table_(j, j);
      const bool is_in_span = j < w && parts_[j] <= 4 * lengths[j] &&
                              left <= square(Refit::dependence_tolerance * lengths[j]);
      if (!is_in_span && !(square(parts_[j]) < square(most_cancellation) * left)) return false;
      if (j == w) break;
      scales_[j] = is_in_span ? 0 : 1 / std::sqrt(left);
      table_.row(j) *= scales_[j];
      for (int i = j + 1; i < width; ++i) {
        table_.row(i) -= table_(j, i) * table_.row(j);
        parts_[i] += std::abs(table_(j, i)) * parts_[j] * scales_[j];
      }
    }
    const double overlap = table_(w, v);
    scales_[v] = 1 / overlap;
    scales_[w] = 1 / std::sqrt(table_(w, w));
    table_(w, e) *= scales_[w];
    return parts_[v] * lengths[w] < most_cancellation * std::abs(overlap) &&
           base_.can_tell(overlap, lengths[w]);
  }

  // `left` is what the base leaves of the new columns and v, and becomes the axes.
  Rows orthogonalize(Pack* left, Index row) const {
    Pack residual = Pack::Map(base_.residual().data() + row);
    Pack leverage = Pack::Map(base_.leverage().data() + row);
    SAGEGGR_UNROLL for (int j = 0; j < count; ++j) {
      left[j] *= scales_[j];
      SAGEGGR_UNROLL for (int i = j + 1; i < width; ++i) {
        if (j < w) left[i] -= table_(j, i) * left[j];
      }
      residual -= table_(j, e) * left[j];
      leverage += left[j].square();
    }
    return {left, left[v] * scales_[v], residual, leverage};
  }

  const Refit& base_;
  std::array<const double*, width> new_;
  const double* slopes_ = nullptr;  // on the base's axes, axis by axis
  // Inner products of what is left of the new columns and v, with the same and with the residual.
  Eigen::Array<double, width, width + 1, Eigen::RowMajor> table_;
  Eigen::Array<double, width, 1> parts_;  // bounds on the summed lengths of each one's parts
  Eigen::Array<double, width, 1> scales_;
  bool is_accurate_;
};

}  // namespace sageggr
