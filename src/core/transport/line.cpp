#include "core/transport/line.h"

#include <algorithm>
#include <utility>

namespace hybridwass {
namespace {

std::vector<std::pair<double, Index>> in_order(const Cloud& cloud) {
  std::vector<std::pair<double, Index>> points(cloud.size());
  for (Index i = 0; i < cloud.size(); ++i) points[i] = {*cloud.point(i), i};
  std::sort(points.begin(), points.end());
  return points;
}

}  // namespace

Plan transport_on_line(const Cloud& rows, const Cloud& atoms) {
  const auto sorted_rows = in_order(rows);
  Plan plan(atoms.size());
  Index next = 0;
  Index row = kNone;
  Mass left = 0;
  for (const auto& [position, atom] : in_order(atoms)) {
    for (Mass room = atoms.mass[atom]; room > 0;) {
      while (left == 0) {
        row = sorted_rows[next++].second;
        left = rows.mass[row];
      }
      const Mass amount = std::min(left, room);
      plan[atom].add(row, amount);
      left -= amount;
      room -= amount;
    }
  }
  return plan;
}

}  // namespace hybridwass
