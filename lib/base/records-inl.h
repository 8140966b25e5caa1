// Moves short records, which lie anywhere in memory, into the lanes of vectors and back.

#if defined(TRUESPIKE_BASE_RECORDS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_BASE_RECORDS_INL_H_
#undef TRUESPIKE_BASE_RECORDS_INL_H_
#else
#define TRUESPIKE_BASE_RECORDS_INL_H_
#endif

#include <array>
#include <cstring>

#include "base/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

// Each function takes `record_of(lane)`, the address of a lane's record, and has one vector for
// each field of the records. Gathers and scatters would take several times as long. The lanes are
// written in order, so they may share a record.

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3

// Records k and k + 4 lie in the halves of vector k. This turns them into fields, and back.
HWY_INLINE void TransposeHalves(const __m512d (&in)[4], __m512d (&out)[4]) {
  const __m512i low = _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13);
  const __m512i high = _mm512_setr_epi64(2, 3, 10, 11, 6, 7, 14, 15);
  const __m512d even[2] = {_mm512_unpacklo_pd(in[0], in[1]), _mm512_unpacklo_pd(in[2], in[3])};
  const __m512d odd[2] = {_mm512_unpackhi_pd(in[0], in[1]), _mm512_unpackhi_pd(in[2], in[3])};
  out[0] = _mm512_permutex2var_pd(even[0], low, even[1]);
  out[1] = _mm512_permutex2var_pd(odd[0], low, odd[1]);
  out[2] = _mm512_permutex2var_pd(even[0], high, even[1]);
  out[3] = _mm512_permutex2var_pd(odd[0], high, odd[1]);
}

template <class RecordOf>
HWY_INLINE void LoadQuads(RecordOf record_of, WideVec* fields) {
  __m512d records[4];
#pragma GCC unroll 4
  for (size_t k = 0; k < 4; ++k) {
    records[k] = _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_loadu_pd(record_of(k))),
                                    _mm256_loadu_pd(record_of(k + 4)), 1);
  }
  __m512d out[4];
  TransposeHalves(records, out);
#pragma GCC unroll 4
  for (size_t k = 0; k < 4; ++k) fields[k].raw = out[k];
}

// Calls write(lane, record) with the record of each lane as four doubles in a vector.
template <class Write>
HWY_INLINE void ForEachQuad(const WideVec* fields, Write write) {
  __m512d records[4];
  TransposeHalves({fields[0].raw, fields[1].raw, fields[2].raw, fields[3].raw}, records);
#pragma GCC unroll 4
  for (size_t k = 0; k < 4; ++k) write(k, _mm512_castpd512_pd256(records[k]));
#pragma GCC unroll 4
  for (size_t k = 0; k < 4; ++k) write(k + 4, _mm512_extractf64x4_pd(records[k], 1));
}

template <class RecordOf>
HWY_INLINE void StoreQuads(const WideVec* fields, RecordOf record_of) {
  ForEachQuad(fields,
              [&](size_t k, __m256d quad) HWY_ATTR { _mm256_storeu_pd(record_of(k), quad); });
}

template <class RecordOf>
HWY_INLINE void AddToQuads(const WideVec* fields, RecordOf record_of) {
  ForEachQuad(fields, [&](size_t k, __m256d quad) HWY_ATTR {
    double* const record = record_of(k);
    _mm256_storeu_pd(record, _mm256_add_pd(_mm256_loadu_pd(record), quad));
  });
}

template <class RecordOf>
HWY_INLINE void LoadPairs(RecordOf record_of, WideVec* fields) {
  const auto pair = [&](size_t k)
                        HWY_ATTR { return _mm_loadu_pd(static_cast<const double*>(record_of(k))); };
  __m512d records[2];
#pragma GCC unroll 2
  for (size_t k = 0; k < 2; ++k) {
    records[k] = _mm512_insertf64x2(_mm512_broadcast_f64x2(pair(k)), pair(k + 2), 1);
    records[k] = _mm512_insertf64x2(records[k], pair(k + 4), 2);
    records[k] = _mm512_insertf64x2(records[k], pair(k + 6), 3);
  }
  fields[0].raw = _mm512_unpacklo_pd(records[0], records[1]);
  fields[1].raw = _mm512_unpackhi_pd(records[0], records[1]);
}

// Writes the chosen lanes to `out`, which has room for all, and returns their number. Highway's
// Compress copies a table of 2 kB in each call.
HWY_INLINE size_t StoreChosen(WholeVec values, WholeMask chosen, int64_t* out) {
  _mm512_storeu_si512(out, _mm512_maskz_compress_epi64(chosen.raw, values.raw));
  return hn::CountTrue(Whole(), chosen);
}

#elif HWY_TARGET == HWY_AVX2

template <class RecordOf>
HWY_INLINE void LoadPairs(RecordOf record_of, WideVec* fields) {
  const auto pairs = [&](size_t k) HWY_ATTR {
    const hn::Half<Wide> d;
    return hn::Combine(Wide(), hn::LoadU(d, static_cast<const double*>(record_of(k + 2))),
                       hn::LoadU(d, static_cast<const double*>(record_of(k))));
  };
  const WideVec even = pairs(0);
  const WideVec odd = pairs(1);
  fields[0] = hn::InterleaveLower(Wide(), even, odd);
  fields[1] = hn::InterleaveUpper(Wide(), even, odd);
}

template <class RecordOf>
HWY_INLINE void LoadQuads(RecordOf record_of, WideVec* fields) {
  LoadPairs(record_of, fields);
  LoadPairs([&](size_t lane) { return record_of(lane) + 2; }, fields + 2);
}

template <class Write>
HWY_INLINE void ForEachQuad(const WideVec* fields, Write write) {
  const Wide d;
  const WideVec even[2] = {hn::InterleaveLower(d, fields[0], fields[1]),
                           hn::InterleaveLower(d, fields[2], fields[3])};
  const WideVec odd[2] = {hn::InterleaveUpper(d, fields[0], fields[1]),
                          hn::InterleaveUpper(d, fields[2], fields[3])};
  write(0, hn::ConcatLowerLower(d, even[1], even[0]));
  write(1, hn::ConcatLowerLower(d, odd[1], odd[0]));
  write(2, hn::ConcatUpperUpper(d, even[1], even[0]));
  write(3, hn::ConcatUpperUpper(d, odd[1], odd[0]));
}

template <class RecordOf>
HWY_INLINE void StoreQuads(const WideVec* fields, RecordOf record_of) {
  ForEachQuad(fields,
              [&](size_t k, WideVec quad) HWY_ATTR { hn::StoreU(quad, Wide(), record_of(k)); });
}

template <class RecordOf>
HWY_INLINE void AddToQuads(const WideVec* fields, RecordOf record_of) {
  ForEachQuad(fields, [&](size_t k, WideVec quad) HWY_ATTR {
    double* const record = record_of(k);
    hn::StoreU(hn::LoadU(Wide(), record) + quad, Wide(), record);
  });
}

HWY_INLINE size_t StoreChosen(WholeVec values, WholeMask chosen, int64_t* out) {
  // For each mask, the halves of its lanes in order.
  alignas(32) static constexpr auto kHalves = [] {
    std::array<std::array<int32_t, 8>, 16> halves{};
    for (size_t mask = 0; mask < halves.size(); ++mask) {
      size_t next = 0;
      for (int32_t half = 0; half < 8; ++half) {
        if ((mask >> half / 2 & 1) != 0) halves[mask][next++] = half;
      }
    }
    return halves;
  }();
  const hn::Repartition<int32_t, Whole> d;
  uint8_t mask[8];
  hn::StoreMaskBits(Whole(), chosen, mask);
  const auto order = hn::SetTableIndices(d, kHalves[mask[0]].data());
  hn::StoreU(hn::BitCast(Whole(), hn::TableLookupLanes(hn::BitCast(d, values), order)), Whole(),
             out);
  return hn::CountTrue(Whole(), chosen);
}

#else

HWY_INLINE size_t StoreChosen(WholeVec values, WholeMask chosen, int64_t* out) {
  int64_t lanes[2][kWidth];
  hn::StoreU(values, Whole(), lanes[0]);
  hn::StoreU(hn::VecFromMask(Whole(), chosen), Whole(), lanes[1]);
  size_t count = 0;
#pragma GCC unroll 8
  for (size_t k = 0; k < kWidth; ++k) {
    out[count] = lanes[0][k];
    count += lanes[1][k] & 1;
  }
  return count;
}

template <class RecordOf>
HWY_INLINE void LoadQuads(RecordOf record_of, WideVec* fields) {
  double records[4 * kWidth];
#pragma GCC unroll 8
  for (size_t k = 0; k < kWidth; ++k) std::memcpy(&records[4 * k], record_of(k), 32);
  hn::LoadInterleaved4(Wide(), records, fields[0], fields[1], fields[2], fields[3]);
}

template <class RecordOf>
HWY_INLINE void StoreQuads(const WideVec* fields, RecordOf record_of) {
  double records[4 * kWidth];
  hn::StoreInterleaved4(fields[0], fields[1], fields[2], fields[3], Wide(), records);
#pragma GCC unroll 8
  for (size_t k = 0; k < kWidth; ++k) std::memcpy(record_of(k), &records[4 * k], 32);
}

template <class RecordOf>
HWY_INLINE void AddToQuads(const WideVec* fields, RecordOf record_of) {
  const hn::CappedTag<double, 4> d;
  double records[4 * kWidth];
  hn::StoreInterleaved4(fields[0], fields[1], fields[2], fields[3], Wide(), records);
#pragma GCC unroll 8
  for (size_t k = 0; k < kWidth; ++k) {
    double* const record = record_of(k);
    for (size_t i = 0; i < 4; i += hn::Lanes(d)) {
      hn::StoreU(hn::LoadU(d, record + i) + hn::LoadU(d, &records[4 * k + i]), d, record + i);
    }
  }
}

template <class RecordOf>
HWY_INLINE void LoadPairs(RecordOf record_of, WideVec* fields) {
  double records[2 * kWidth];
#pragma GCC unroll 8
  for (size_t k = 0; k < kWidth; ++k) std::memcpy(&records[2 * k], record_of(k), 16);
  hn::LoadInterleaved2(Wide(), records, fields[0], fields[1]);
}

#endif

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
