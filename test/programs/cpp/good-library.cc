// The stand-ins must compute what the real library does, so this also runs as an ordinary program.
#include <algorithm>
#include <cassert>
#include <cstdio>
#include <cstring>
#include <list>
#include <map>
#include <random>
#include <set>
#include <stdexcept>
#include <string>
#include <system_error>
#include <thread>
#include <unordered_set>
#include <vector>

template <class A, class B>
bool Same(const A& a, const B& b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end()) && std::equal(a.rbegin(), a.rend(), b.rbegin(), b.rend());
}

void CheckContainers() {
  std::mt19937 random(1);
  std::multiset<int> set;
  std::unordered_multiset<std::string> texts;
  std::vector<int> sorted;
  for (int turn = 0; turn < 300; ++turn) {
    const int value = random() % 12;
    const auto at = std::lower_bound(sorted.begin(), sorted.end(), value);
    if (random() % 2 && set.count(value)) {
      set.erase(set.find(value)), texts.erase(texts.find(std::to_string(value))), sorted.erase(at);
    } else if (sorted.size() < 9) {
      set.insert(value), texts.insert(std::to_string(value)), sorted.insert(at, value);
    }
    assert(Same(set, sorted) && texts.count(std::to_string(value)) == set.count(value));
  }
  std::list<int> a{3, 1, 2}, b{9, 8};
  a.sort(), b.reverse(), a.swap(b), a.splice(std::next(a.begin()), b), a.remove(2);
  assert(Same(a, std::vector{8, 1, 3, 9}) && b.empty());
}

void CheckText() {
  char text[64];
  assert(std::snprintf(text, 64, "%-4s|%5.2s|%03d|%*x|%.1f|%lld%%", "a", "xyz", -7, 3, 255, 2.25, 1LL << 40) == 37);
  assert(std::strcmp(text, "a   |   xy|-07| ff|2.2|1099511627776%") == 0);
  assert(std::snprintf(text, 3, "%d", 1234) == 4 && std::string(text) == "12" && std::to_string(0.5) == "0.500000");
  std::strcat(std::strncpy(text, "abcdefghijk", 20), "lm");
  std::memmove(text + 2, text, 11), std::memmove(text, text + 1, 12);
  assert(std::string(text) == "babcdefghijkk" && std::strchr(text, 'c') == text + 3 && std::memcmp(text, "bb", 2) < 0);
}

void CheckExceptions() {
  try {
    try {
      throw std::invalid_argument(std::string("why"));
    } catch (std::logic_error copy) {
      assert(std::strcmp(copy.what(), "why") == 0);
      throw;
    }
  } catch (const std::invalid_argument&) {
    return;
  }
  assert(false);
}

int main() {
  std::thread([] { CheckContainers(), CheckText(), CheckExceptions(); }).join();
}
