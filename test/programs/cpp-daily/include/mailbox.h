#pragma once
#include <atomic>

class Mailbox {
 public:
  void put(int value) {
    value_ = value;
    full_.store(true, std::memory_order_relaxed);
  }
  bool take(int& value) const {
    if (!full_.load(std::memory_order_acquire)) return false;
    value = value_;
    return true;
  }

 private:
  int value_ = 0;
  std::atomic<bool> full_{false};
};
