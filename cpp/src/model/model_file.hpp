#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "model/node.hpp"

namespace myoloop {

inline constexpr int kModelVersion = 4;
inline constexpr const char* kModelFormat = "myoloop-model";

/// The file's bytes. Throws Error, naming the file, if it is unreadable or oversized.
std::string read_model_file(const std::string& path);

/// The checksum that belongs in a model, whatever its "checksum" entry says now.
std::string model_checksum(std::string_view text);

/// Checks size, nesting, syntax, format, version and checksum, then hands over the root.
void open_model(std::string_view text, const std::function<void(const Node&)>& use);

/// Hands over one section of a model that is still being fitted.
void open_section(std::string_view text, const std::function<void(const Node&)>& use);

}  // namespace myoloop
