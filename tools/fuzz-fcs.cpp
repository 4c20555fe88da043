// The libFuzzer target of the FCS reader. tools/fuzz.sh builds and runs it.
#include <cstdlib>
#include <cstring>

#include "core/files/fcs.h"

using namespace hybridwass;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes,
                                      std::size_t size) {
  const auto read = [&](Index offset, Index count, char* out) {
    // The reader must have checked this itself.
    if (offset < 0 || count < 0 || offset + count > static_cast<Index>(size)) {
      std::abort();
    }
    std::memcpy(out, bytes + offset, count);
  };
  const fcs::Source source{static_cast<Index>(size), read};
  Runtime runtime(1, portable_kernels(), [](double /*done*/) {});
  for (const Index start : fcs::find_datasets(source)) {
    try {
      const fcs::Dataset dataset = fcs::read_dataset(source, start);
      const Indices all = index_range(0, size_of(dataset.channels));
      if (dataset.events * size_of(all) > source.size) std::abort();
      std::vector<double> events(dataset.events * all.size());
      fcs::decode_events(source, dataset, {all, {}}, events.data(), runtime);
      const Indices later = index_range(dataset.events / 2, dataset.events);
      fcs::decode_events(source, dataset, {all, later}, events.data(), runtime);
    } catch (const fcs::Fault&) {
      continue;  // A refusal is a right answer.
    }
  }
  return 0;
}
