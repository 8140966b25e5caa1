#include "description/projection_ends.h"

#include "truespike/v1/network.pb.h"

namespace truespike {

ProjectionEnds::ProjectionEnds(const v1::Projection& projection, uint32_t source_size,
                               uint32_t target_size)
    : sources(projection.source_neurons(), source_size),
      targets(projection.target_neurons(), target_size),
      bars_self(projection.has_allow_self_connections() && !projection.allow_self_connections() &&
                projection.source() == projection.target()),
      allows_repeats(!projection.has_allow_repeated_pairs() || projection.allow_repeated_pairs()),
      barred_pairs(bars_self ? sources.Overlap(targets) : 0) {}

double ProjectionEnds::SynapseCount(const v1::Projection& projection) const {
  switch (projection.rule_case()) {
    case v1::Projection::kAllToAll:
      return static_cast<double>(pairs());
    case v1::Projection::kOneToOne: {
      uint32_t count = targets.size();
      for (uint32_t k = 0; barred_pairs > 0 && k < targets.size(); ++k) {
        count -= sources.AtPlace(k) == targets.AtPlace(k);
      }
      return count;
    }
    case v1::Projection::kPairwiseBernoulli:
      return static_cast<double>(pairs()) * projection.pairwise_bernoulli().probability();
    case v1::Projection::kFixedIndegree:
      return static_cast<double>(projection.fixed_indegree().count()) * targets.size();
    case v1::Projection::kFixedOutdegree:
      return static_cast<double>(projection.fixed_outdegree().count()) * sources.size();
    case v1::Projection::kFixedTotalNumber:
      return static_cast<double>(projection.fixed_total_number().count());
    default:
      return projection.listed().sources_size();
  }
}

}  // namespace truespike
