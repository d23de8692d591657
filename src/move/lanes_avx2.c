/* The vector kernel for AVX2. */
#include "move/lanes.h"

#ifdef __x86_64__
#include <immintrin.h>

#define V_NAME(name) avx2_##name
#define V_WIDTH 4
#define V_TARGET __attribute__((target("avx2,bmi2")))
#define V_GATHER(bytes, offsets)                                                                   \
    ((vec)_mm256_i64gather_epi64((const void *)(bytes), (__m256i)(offsets), 1))
#define V_SIGNS(v) _mm256_movemask_pd((__m256d)(v))
#include "move/lanes_vector.h"

__attribute__((target("avx2,bmi2"))) void rl_walk_avx2(const rl_walk *walk, rl_leg *legs,
                                                       uint64_t count) {
    RL_SPECIALISE(avx2_walk, walk, legs, count);
}
#endif
