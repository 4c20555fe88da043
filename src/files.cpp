// Bindings: FCS files. A reader gives a list with the `fault` of a bad file.
#include <algorithm>

#include "convert.h"
#include "core/files/fcs.h"
#include "core/files/fcs_writer.h"

using namespace hybridwass;

namespace {

template <typename Read>
Rcpp::List or_fault(Read read) {
  try {
    return read();
  } catch (const fcs::Fault& fault) {
    return Rcpp::List::create(Rcpp::Named("fault") = fault.what());
  }
}

// R's strings cannot hold a zero byte.
std::string printable(std::string text) {
  std::replace(text.begin(), text.end(), '\0', ' ');
  return text;
}

Rcpp::List describe(const fcs::Dataset& dataset) {
  std::vector<std::string> names;
  std::vector<std::string> values;
  for (const auto& [name, value] : dataset.keywords) {
    names.push_back(printable(name));
    values.push_back(printable(value));
  }
  std::vector<bool> whole;
  for (const fcs::Channel& channel : dataset.channels) {
    whole.push_back(channel.type == fcs::Type::kInteger ||
                    channel.type == fcs::Type::kText);
  }
  return Rcpp::List::create(
      Rcpp::Named("names") = names, Rcpp::Named("values") = values,
      Rcpp::Named("whole") = whole, Rcpp::Named("disputed") = dataset.disputed,
      Rcpp::Named("miscounted") = dataset.miscounted,
      Rcpp::Named("events") = static_cast<double>(dataset.events));
}

}  // namespace

// The offsets at which the datasets `start`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fcs_datasets(const std::string& path) {
  return or_fault([&] {
    const Indices starts = fcs::find_datasets(fcs::open_file(path));
    return Rcpp::List::create(Rcpp::Named("start") = std::vector<double>(
                                  starts.begin(), starts.end()));
  });
}

// One dataset's keywords as `names` and `values`, which channels hold `whole`
// numbers, how many `events` there are, whether their place is `disputed`, and
// whether they are `miscounted`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fcs_header(const std::string& path, double start) {
  return or_fault([&] {
    return describe(
        fcs::read_dataset(fcs::open_file(path), static_cast<Index>(start)));
  });
}

// The `events` in some channels, as a matrix whose column names are theirs.
// Any `rows` choose among them, in rising order.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fcs_events(const std::string& path, double start,
                          const Rcpp::IntegerVector& channels,
                          const Rcpp::IntegerVector& rows,
                          const Rcpp::List& settings) {
  return or_fault([&] {
    const fcs::Source source = fcs::open_file(path);
    const auto dataset = fcs::read_dataset(source, static_cast<Index>(start));
    const Indices columns = to_indices(channels, size_of(dataset.channels));
    const Indices chosen = to_indices(rows, dataset.events);
    require(std::adjacent_find(chosen.begin(), chosen.end(),
                               std::greater_equal<>()) == chosen.end(),
            "rising rows");
    const fcs::Selection wanted{columns, chosen};
    const Columns events(wanted.height(dataset), size_of(columns));
    Runtime runtime = to_runtime(settings);
    fcs::decode_events(source, dataset, wanted, events[0], runtime);
    Rf_setAttrib(events.matrix(), R_DimNamesSymbol,
                 Rcpp::List::create(R_NilValue, channels.attr("names")));
    return Rcpp::List::create(Rcpp::Named("events") = events.matrix());
  });
}

// Each column's `lowest` and `highest` value, and whether its values are all
// `whole`, and all exact in `single` precision.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_column_needs(SEXP x, const Rcpp::List& settings) {
  const MatrixView values = view_matrix(x);
  std::vector<fcs::Needs> needs(values.cols());
  to_runtime(settings).parallel_for(values.cols(), [&](Index k) {
    needs[k] = fcs::needs_of({values.col(k).data(), values.rows()});
  });
  const auto gather = [&](auto fcs::Needs::*part) {
    std::vector<std::decay_t<decltype(needs[0].*part)>> parts(needs.size());
    std::transform(needs.begin(), needs.end(), parts.begin(),
                   std::mem_fn(part));
    return parts;
  };
  return Rcpp::List::create(
      Rcpp::Named("lowest") = gather(&fcs::Needs::lowest),
      Rcpp::Named("highest") = gather(&fcs::Needs::highest),
      Rcpp::Named("whole") = gather(&fcs::Needs::whole),
      Rcpp::Named("single") = gather(&fcs::Needs::single));
}

// The DATA segment for a matrix of events. The `type` is "I", "F" or "D".
// [[Rcpp::export(rng = false)]]
Rcpp::RawVector cpp_fcs_data(SEXP x, const std::string& type,
                             const Rcpp::List& settings) {
  const MatrixView events = view_matrix(x);
  const fcs::Type real = type == "D" ? fcs::Type::kDouble : fcs::Type::kFloat;
  const fcs::Type stored = type == "I" ? fcs::Type::kInteger : real;
  Rcpp::RawVector bytes(
      Rcpp::no_init(events.size() * fcs::encoded_bytes(stored)));
  Runtime runtime = to_runtime(settings);
  fcs::encode_events(events, stored, bytes.begin(), runtime);
  return bytes;
}
