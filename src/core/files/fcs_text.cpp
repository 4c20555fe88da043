#include "core/files/fcs_text.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <locale>
#include <sstream>
#include <utility>

namespace hybridwass::fcs {
namespace {

// The standard writes a delimiter inside a value twice, and forbids empty
// values. Yet many instruments write those, which also puts two delimiters in a
// row. Names hardly ever hold one, so a pair that follows a name is an empty
// value.
class Words {
 public:
  explicit Words(std::string_view segment)
      : delimiter_(segment[0]), rest_(segment.substr(1)) {}

  bool done() const { return rest_.empty(); }

  std::string name() { return std::string(trimmed(until_delimiter())); }

  std::string value() {
    std::string word;
    while (true) {
      word += until_delimiter();
      const bool at_start = word.empty();
      // A value that starts with a delimiter has it twice as well.
      if (done() || rest_[0] != delimiter_) break;
      if (at_start && rest_.size() > 1 && rest_[1] == '$') break;
      word += delimiter_;
      rest_.remove_prefix(1);
    }
    return std::string(trimmed(word));
  }

 private:
  std::string_view until_delimiter() {
    const std::string_view word = rest_.substr(0, rest_.find(delimiter_));
    rest_.remove_prefix(std::min(word.size() + 1, rest_.size()));
    return word;
  }

  char delimiter_;
  std::string_view rest_;
};

bool is_standard_name(const std::string& word) {
  const auto allowed = [](char c) {
    return (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9');
  };
  return word.size() > 3 && word[0] == '$' && word[1] >= 'A' &&
         std::all_of(word.begin() + 1, word.end(), allowed);
}

std::string upper_case(std::string word) {
  for (char& c : word) {
    if (c >= 'a' && c <= 'z') c = static_cast<char>(c - 'a' + 'A');
  }
  return word;
}

}  // namespace

Keywords parse_keywords(std::string_view segment) {
  Keywords keywords;
  if (segment.empty()) return keywords;
  for (Words words(segment); !words.done();) {
    std::string name = words.name();
    if (name.empty()) continue;
    std::string value = words.value();
    // A stray delimiter has swapped the names and the values from here on.
    if (name[0] != '$' && is_standard_name(value) && !words.done()) {
      name = std::exchange(value, words.value());
    }
    if (!value.empty()) keywords[upper_case(std::move(name))] = value;
  }
  return keywords;
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kBlank(" \t\r\n\0", 5);
  const std::size_t first = text.find_first_not_of(kBlank);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kBlank) + 1 - first);
}

std::optional<std::int64_t> parse_count(std::string_view text) {
  // Every whole number up to this is a double, and no file is larger.
  constexpr double kLargest = 0x1p53;
  const double number = parse_number(text);
  if (!(number >= 0 && number <= kLargest) || number != std::floor(number)) {
    return std::nullopt;
  }
  return static_cast<std::int64_t>(number);
}

double parse_number(std::string_view text) {
  std::istringstream stream{std::string(trimmed(text))};
  stream.imbue(std::locale::classic());
  double number = 0;
  return stream >> number && stream.eof()
             ? number
             : std::numeric_limits<double>::quiet_NaN();
}

}  // namespace hybridwass::fcs
