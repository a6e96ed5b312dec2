#pragma once

#include <algorithm>
#include <vector>

#include "sageggr/runner.hpp"

namespace sageggr {

// Items sorted into tasks, each of which one thread does in order.
class Tasks {
 public:
  struct Place {
    Index task;
    int turn;
  };

  template <class PlaceOf>
  Tasks(Index count, PlaceOf&& place_of) : items_(count) {
    for (Index i = 0; i < count; ++i) items_[i] = {place_of(i), i};
    sort_by_task();
  }

  // Calls work(state, item, worker). Each thread makes its own state, by a pointer from make(),
  // which keeps their hot data on separate cache lines.
  template <class Make, class Work>
  void run(Runner& runner, Make&& make, Work&& work) {
    std::vector<decltype(make())> states(runner.threads());
    runner.for_each(length(starts_) - 1, [&](Index task, int worker) {
      if (!states[worker]) states[worker] = make();
      const auto first = items_.begin() + starts_[task], last = items_.begin() + starts_[task + 1];
      std::sort(first, last,
                [](const Item& a, const Item& b) { return a.place.turn < b.place.turn; });
      for (auto item = first; item != last; ++item) {
        if ((item - first) % 16 == 15) runner.checkpoint();
        work(*states[worker], item->index, worker);
      }
    });
  }

 private:
  struct Item {
    Place place;
    Index index;
  };

  void sort_by_task();

  std::vector<Item> items_;
  std::vector<Index> starts_;
};

}  // namespace sageggr
