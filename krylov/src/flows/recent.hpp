#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <vector>

namespace sympex::detail {

/// What was set up for the last few lengths of time. A scheme asks for the same ones in every step.
template <class Value>
class Recent {
 public:
  /// Times that differ by no more than the share `likeness` count as one.
  explicit Recent(std::size_t capacity, double likeness = 0)
      : capacity_(capacity), likeness_(likeness) {}

  /// Null if there is none.
  Value* find(double time) {
    for (Entry& entry : entries_) {
      if (std::abs(entry.time - time) > likeness_ * std::abs(time)) continue;
      entry.last_use = ++uses_;
      return entry.value.get();
    }
    return nullptr;
  }

  /// Takes the place of the one that has gone unused for longest, if there is no other.
  Value& add(double time, Value value) {
    Entry* place = entries_.size() < capacity_ ? &entries_.emplace_back() : &entries_.front();
    for (Entry& entry : entries_) {
      if (entry.last_use < place->last_use) place = &entry;
    }
    *place = {time, ++uses_, std::make_unique<Value>(std::move(value))};
    return *place->value;
  }

  void clear() { entries_.clear(); }

 private:
  struct Entry {
    double time = 0;
    std::size_t last_use = 0;
    std::unique_ptr<Value> value;
  };

  std::size_t capacity_;
  double likeness_;
  std::vector<Entry> entries_;
  std::size_t uses_ = 0;
};

}  // namespace sympex::detail
