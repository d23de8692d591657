/* The vector kernel of lanes_vector.h, compiled for AVX2. */
#include "move/walk/lanes.h"

#ifdef __x86_64__
#include <immintrin.h>

/* Plain loads beat AVX2's gather, which is microcoded on AMD and slowed by a mitigation on Intel.
 */
RL_AVX2_CODE RL_INLINE __m256i load_four(const uint8_t *bytes, __m256i offsets) {
    _Alignas(32) uint64_t at[4];
    _mm256_store_si256((__m256i *)(void *)at, offsets);
    /* This forces the offsets through memory. Otherwise the compiler extracts them from the vector
     * one by one, which costs more. */
    __asm__("" : "+m"(at));
    return _mm256_set_epi64x((int64_t)rl_load64(bytes + at[3]), (int64_t)rl_load64(bytes + at[2]),
                             (int64_t)rl_load64(bytes + at[1]), (int64_t)rl_load64(bytes + at[0]));
}

#define V_NAME(name) avx2_##name
#define V_WIDTH 4
#define V_TARGET RL_AVX2_CODE
#define V_GATHER(bytes, offsets) ((vec)load_four((bytes), (__m256i)(offsets)))
#define V_SIGNS(v) _mm256_movemask_pd((__m256d)(v))
#define V_TIMES(a, b) ((vec)_mm256_mul_epu32((__m256i)(a), (__m256i)(b)))
#include "move/walk/lanes_vector.h"

RL_AVX2_CODE void rl_walk_avx2(const rl_walk *walk, rl_leg *legs, uint64_t count) {
    RL_SPECIALISE(avx2_walk, walk, legs, count);
}
#endif
