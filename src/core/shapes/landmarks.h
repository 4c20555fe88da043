// How rows belong to landmarks. No table of rows by landmarks is ever made.
#pragma once

#include "core/samples/sample.h"

namespace hybridwass {

// A row's memberships are softmax(-distance^2 / softness).
struct Landmarks {
  MatrixView places;  // one in each column
  double softness;
};

// Each landmark's mean membership, by mass.
Vector landmark_shares(const Sample& sample, const Landmarks& landmarks,
                       Runtime& runtime);

// For each row, the mean of the landmarks' `values` under its memberships.
Vector landmark_scores(const MatrixView& rows, const Landmarks& landmarks,
                       const VectorView& values, Runtime& runtime);

// Each row's nearest landmark, and how much larger the squared distance of the
// next one is.
struct Nearest {
  Indices landmarks;
  std::vector<double> margins;
};

Nearest nearest_landmarks(const MatrixView& rows, const MatrixView& places,
                          Runtime& runtime);

}  // namespace hybridwass
