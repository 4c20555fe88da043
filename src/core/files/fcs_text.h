// The TEXT segment of an FCS file: its keywords and their values.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace hybridwass::fcs {

// Names are in upper case, and values are trimmed and never empty. Both are the
// file's own bytes, in whatever encoding.
using Keywords = std::map<std::string, std::string>;

// The segment's first byte is its delimiter. Of a repeated keyword, the last
// value counts.
Keywords parse_keywords(std::string_view segment);

// Without spaces and zero bytes at either end.
std::string_view trimmed(std::string_view text);

// A whole number that is not negative, such as "0042", "42.0" or "4.2e+1".
std::optional<std::int64_t> parse_count(std::string_view text);

// Any number, or NaN. The locale's decimal mark plays no part.
double parse_number(std::string_view text);

}  // namespace hybridwass::fcs
