/* The vector kernel of lanes_vector.h, compiled for AVX-512. */
#include "move/walk/lanes.h"

#ifdef __x86_64__
#include <immintrin.h>

#define V_NAME(name) avx512_##name
#define V_WIDTH 8
#define V_TARGET RL_AVX512_CODE
#define V_GATHER(bytes, offsets) ((vec)_mm512_i64gather_epi64((__m512i)(offsets), (bytes), 1))
#define V_SIGNS(v) _mm512_movepi64_mask((__m512i)(v))
#define V_TIMES(a, b) ((vec)_mm512_mul_epu32((__m512i)(a), (__m512i)(b)))
#include "move/walk/lanes_vector.h"

RL_AVX512_CODE void rl_walk_avx512(const rl_walk *walk, rl_leg *legs, uint64_t count) {
    RL_SPECIALISE(avx512_walk, walk, legs, count);
}
#endif
