#include "sageggr/tasks.hpp"

#include <array>
#include <numeric>

namespace sageggr {

// By bytes, the lowest first. Threads wait for this, and comparisons would take several times
// longer.
void Tasks::sort_by_task() {
  Index largest = 0;
  for (const Item& item : items_) largest = std::max(largest, item.place.task);
  std::vector<Item> sorted(items_.size());
  for (int shift = 0; shift < 64 && largest >> shift > 0; shift += 8) {
    const auto byte = [shift](const Item& item) { return item.place.task >> shift & 255; };
    std::array<Index, 257> next{};
    for (const Item& item : items_) ++next[byte(item) + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (const Item& item : items_) sorted[next[byte(item)]++] = item;
    items_.swap(sorted);
  }
  for (Index i = 0; i < length(items_); ++i) {
    if (i == 0 || items_[i].place.task != items_[i - 1].place.task) starts_.push_back(i);
  }
  starts_.push_back(length(items_));
}

}  // namespace sageggr
