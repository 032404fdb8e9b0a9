#pragma once

#include <algorithm>

#include "model/node.hpp"
#include "myoloop/error.hpp"
#include "myoloop/signal/filter.hpp"

namespace myoloop {

inline Sections read_sections(const Node& list) {
  Sections sections;
  for (const Node& row : list.items(0, kMaxFilterSections)) {
    std::copy_n(row.numbers(6).begin(), 6, sections.emplace_back().begin());
  }
  return sections;
}

inline Filter read_filter(const Node& list, std::size_t channels) {
  const Sections sections = read_sections(list);
  try {
    return {sections, channels};
  } catch (const Error& error) {
    list.refuse(error.what());
  }
}

}  // namespace myoloop
