#include "sageggr/runner.hpp"

#include <condition_variable>
#include <system_error>
#include <utility>
#include <vector>

namespace sageggr {
namespace {

constexpr std::chrono::milliseconds poll_interval{50};

struct Stopped {};

}  // namespace

Runner::Runner(int threads, std::function<void()> poll)
    : threads_(std::max(threads, 1)), poll_(std::move(poll)) {}

void Runner::checkpoint() {
  if (stopped_.load(std::memory_order_relaxed)) throw Stopped{};
  if (std::this_thread::get_id() != owner_) return;
  const auto now = std::chrono::steady_clock::now();
  if (now - last_poll_ < poll_interval) return;
  last_poll_ = now;
  poll_();
}

void Runner::stop_with_current_exception() {
  const std::lock_guard<std::mutex> lock(mutex_);
  if (!failure_) failure_ = std::current_exception();
  stopped_ = true;
}

void Runner::for_each(Index count, const std::function<void(Index, int)>& body) {
  std::atomic<Index> next{0};
  const auto work = [&](int worker) {
    try {
      for (Index item = next++; item < count; item = next++) {
        checkpoint();
        body(item, worker);
      }
    } catch (...) {
      stop_with_current_exception();
    }
  };

  std::condition_variable changed;
  Index finished = 0;
  std::vector<std::thread> helpers;
  helpers.reserve(threads_);
  try {
    for (int worker = 1; worker < std::min<Index>(threads_, count); ++worker) {
      helpers.emplace_back([&, worker] {
        work(worker);
        const std::lock_guard<std::mutex> lock(mutex_);
        ++finished;
        changed.notify_one();
      });
    }
  } catch (const std::system_error&) {
    // The process may start no more threads; those running share the work.
  }
  work(0);

  const auto helpers_finish_soon = [&] {
    std::unique_lock<std::mutex> lock(mutex_);
    return changed.wait_for(lock, poll_interval, [&] { return finished == length(helpers); });
  };
  try {
    while (!helpers_finish_soon()) checkpoint();
  } catch (...) {
    stop_with_current_exception();
  }
  for (std::thread& helper : helpers) helper.join();
  if (failure_) std::rethrow_exception(failure_);
}

}  // namespace sageggr
